//! Turns the first golden case into constants, and tells the linker where `memory.x` and the
//! table in C are.

use std::{env, fs, path::Path};

fn main() {
    let file: serde_json::Value =
        serde_json::from_str(include_str!("../data/golden.json")).unwrap();
    let constants = ["x1", "x2", "x3", "y", "tangent", "both_orders_5_sweeps", "algorithm1_eta"]
        .map(|key| {
            let values: Vec<f64> = serde_json::from_value(file["cases"][0][key].clone()).unwrap();
            format!("pub const {}: [f64; {}] = {values:?};\n", key.to_uppercase(), values.len())
        });
    fs::write(Path::new(&env::var("OUT_DIR").unwrap()).join("golden.rs"), constants.concat())
        .unwrap();
    let memory = Path::new(&env::var("CARGO_MANIFEST_DIR").unwrap()).join("memory");
    println!("cargo::rustc-link-search={}", memory.display());
    println!("cargo::rustc-link-search={}", memory.join(env::var("TARGET").unwrap()).display());
    println!("cargo::rerun-if-changed=memory");
    if env::var_os("CARGO_FEATURE_TABLE_IN_C").is_some() {
        let object = format!("{}/{}.o", env::var("TABLE").unwrap(), env::var("TARGET").unwrap());
        println!("cargo::rustc-link-arg-bin=lookup={object}");
        println!("cargo::rerun-if-changed={object}");
        println!("cargo::rerun-if-env-changed=TABLE");
    }
}
