//! Which x86 vector registers the operating system saves. Using others is an illegal instruction.
//!
//! XGETBV would say, but needs `unsafe`. CPUID gives the size of the enabled state instead.

use super::level::SimdLevel;

const OSXSAVE: u32 = 1 << 27;
const XSAVES: u32 = 1 << 3;
const STATE_LEAF: u32 = 0xd;
/// The bytes of the x87 and SSE registers and the header.
const LEGACY_BYTES: u32 = 576;

/// `cpuid` gives EAX, EBX and ECX for a leaf and a subleaf.
pub(super) fn widest_enabled(cpuid: impl Fn(u32, u32) -> [u32; 3]) -> SimdLevel {
    if cpuid(0, 0)[0] < STATE_LEAF || cpuid(1, 0)[2] & OSXSAVE == 0 {
        return SimdLevel::Scalar;
    }
    let ([_, standard_bytes, _], [features, compact_bytes, _]) =
        (cpuid(STATE_LEAF, 0), cpuid(STATE_LEAF, 1));
    // A later component, such as PKRU, stretches the standard format past disabled ones. The
    // compact format holds only what is enabled.
    let holds = |components: &[u32]| {
        let mut total = LEGACY_BYTES;
        let placed = components.iter().all(|&component| {
            let [size, offset, _] = cpuid(STATE_LEAF, component);
            total = total.saturating_add(size);
            size > 0 && offset.saturating_add(size) <= standard_bytes
        });
        placed && (features & XSAVES == 0 || total <= compact_bytes)
    };
    if holds(&[2, 5, 6, 7]) {
        SimdLevel::Avx512
    } else if holds(&[2]) {
        SimdLevel::Avx2
    } else {
        SimdLevel::Scalar
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A CPU with AVX-512 and PKRU, with the offsets of Intel's manual.
    fn level(osxsave: u32, standard_bytes: u32, compact_bytes: u32) -> SimdLevel {
        widest_enabled(|leaf, subleaf| match (leaf, subleaf) {
            (0, _) => [0x16, 0, 0],
            (1, _) => [0, 0, osxsave],
            (_, 0) => [0x2e7, standard_bytes, 2696],
            (_, 1) => [XSAVES, compact_bytes, 0],
            (_, 2) => [256, 576, 0],
            (_, 5) => [64, 1088, 0],
            (_, 6) => [512, 1152, 0],
            _ => [1024, 1664, 0],
        })
    }

    #[test]
    fn only_enabled_registers_are_used() {
        assert_eq!(level(OSXSAVE, 2696, 2440), SimdLevel::Avx512);
        assert_eq!(level(OSXSAVE, 832, 832), SimdLevel::Avx2);
        assert_eq!(level(OSXSAVE, 2696, 840), SimdLevel::Avx2);
        assert_eq!(level(OSXSAVE, 2696, 584), SimdLevel::Scalar);
        assert_eq!(level(OSXSAVE, 576, 576), SimdLevel::Scalar);
        assert_eq!(level(0, 2696, 2440), SimdLevel::Scalar);
    }
}
