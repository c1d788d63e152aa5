//! The paper's own factors, and the small path for firmware.

pub(crate) mod cone;
pub(crate) mod projection;
pub(crate) mod tensor;
