//! Linear equations and eigenproblems, by one sweep over the cores (after White, 1992, and Dolgov and
//! Savostyanov, 2014). `docs/solvers.md` has the method.
//!
//! | Job | Files |
//! |---|---|
//! | The public faces | `linear`, `eigen`, `options`, `progress` |
//! | What each solver gives | `equation`, `levels`, `starts`, `beam`, `yardstick`, `separation` |
//! | When to stop, and what to keep | `course`, `effort`, `verdict`, `residual`, `triangle` |
//! | The sweep | `sweep`, `flank`, `centre`, `directions`, `cut`, `system`, `unit` |
//! | The operator on one core | `site`, `blocks`, `mode`, `envelope` |
//! | The local iterations | `gmres`, `davidson`, `spectrum` |
//!
//! All work is done in `f64`. The trains are judged as the caller gets them.

mod beam;
mod blocks;
mod centre;
mod course;
mod cut;
mod davidson;
mod directions;
mod effort;
mod eigen;
mod envelope;
mod equation;
mod flank;
mod gmres;
mod levels;
mod linear;
mod mode;
mod options;
mod progress;
mod residual;
mod separation;
mod site;
mod spectrum;
mod starts;
mod sweep;
mod system;
mod triangle;
mod unit;
mod verdict;
mod yardstick;

pub use eigen::{Eigenpairs, eigsh, eigsh_while};
pub use linear::{Solution, solve, solve_while};
pub use options::SweepOptions;
pub use progress::{SweepProgress, SweepStop};
