//! Factorisations, through the public routines that call them.

pub mod spectra;
