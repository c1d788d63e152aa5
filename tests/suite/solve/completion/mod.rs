//! Completion.

mod few_samples;
mod honest_reports;
mod many_modes;
mod options;
mod ordinary_data;
mod planted;
mod range_ends;
mod stalls;
