//! Runs the manual's recipes, which need crates that the library and its own tests do not.

#[cfg(doctest)]
#[doc = include_str!("../../../docs/recipes.md")]
struct Recipes;
