//! Makes `libttcone_c.a`, which exports `ttcone_*` and nothing else.
//!
//! A static library from rustc also exports `sqrt`, `memcpy` and their like, which a linker would
//! take in place of the program's own. Cargo has no step after a build, so this script builds the
//! crate itself, and then hides those symbols. The linker and the `objcopy` are the ones that come
//! with Rust.
//!
//! The third-order calls and those of any order are compiled apart, into an object each. Together,
//! the compiler would specialise less, and a program that uses one kind would grow.
//!
//! It relies on where Cargo documents that final artifacts go, not on the layout of its build folder.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

type Outcome<T = ()> = Result<T, Box<dyn Error>>;

const ARCHIVE: &str = "libttcone_c.a";
/// The features that each give one object.
const HALVES: [&str; 2] = ["third-order", "any-order"];

fn main() -> Outcome {
    if ["CARGO_FEATURE_THIRD_ORDER", "CARGO_FEATURE_ANY_ORDER"]
        .iter()
        .any(|name| env::var_os(name).is_some())
    {
        println!("cargo::rerun-if-changed=build.rs");
        return Ok(());
    }
    let work = PathBuf::from(env::var("OUT_DIR")?);
    let folder = artifact_folder(&work)?;
    // This file is always newer than the script's start, so the inner build decides what is stale.
    println!("cargo::rerun-if-changed={}", folder.join(ARCHIVE).display());

    let is_elf = env::var("CARGO_CFG_TARGET_VENDOR")? != "apple"
        && !env::var("CARGO_CFG_TARGET_FAMILY").is_ok_and(|family| family != "unix");
    if is_elf {
        let mut objects = Vec::new();
        for half in HALVES {
            let built = build(&work, &folder, half)?.join(ARCHIVE);
            objects.push((half, link(&built, &work.join(half).with_extension("o"))?));
        }
        return hide_symbols(&objects, &work, &folder.join(ARCHIVE));
    }
    println!("cargo::warning=this target is not ELF: link the archive after the C library");
    let name = if env::var("CARGO_CFG_TARGET_ENV")? == "msvc" { "ttcone_c.lib" } else { ARCHIVE };
    fs::copy(build(&work, &folder, "library")?.join(name), folder.join(name))?;
    Ok(())
}

/// `<target-dir>/[<target>/]<profile>`. Cargo names that of the host in a build script's search path
/// for dynamic libraries, before any that the caller had.
fn artifact_folder(work: &Path) -> Outcome<PathBuf> {
    let variable = match env::consts::OS {
        "windows" => "PATH",
        "macos" => "DYLD_FALLBACK_LIBRARY_PATH",
        _ => "LD_LIBRARY_PATH",
    };
    let of_host = env::split_paths(&env::var_os(variable).unwrap_or_default())
        .find(|folder| !folder.ends_with("deps"))
        .ok_or(format!("Cargo has put no artifact folder in {variable}"))?;
    let (target, profile) = (env::var("TARGET")?, of_host.file_name().unwrap_or_default());
    let tail = Path::new(&target).join(profile);
    let of_target = of_host.with_file_name(&tail);
    // `--target` may also name the host's own.
    let is_named = of_target.is_dir() && work.ancestors().any(|folder| folder.ends_with(&tail));
    Ok(if is_named || target != env::var("HOST")? { of_target } else { of_host })
}

fn run(command: &mut Command) -> Outcome {
    let status = command.status().map_err(|error| format!("{command:?}: {error}"))?;
    if status.success() { Ok(()) } else { Err(format!("{command:?}: {status}").into()) }
}

/// Returns the folder of the archive that rustc made.
fn build(work: &Path, folder: &Path, feature: &str) -> Outcome<PathBuf> {
    let name = folder.file_name().and_then(|name| name.to_str()).ok_or("a profile has no name")?;
    let (profile, target) = (if name == "debug" { "dev" } else { name }, env::var("TARGET")?);
    run(Command::new(env::var("CARGO")?)
        .args(["rustc", "--locked", "--lib", "--crate-type=staticlib", "--features", feature])
        .args(["--profile", profile, "--target", &target, "--target-dir"])
        .arg(work)
        // The outer build holds the lock on its own.
        .env("CARGO_BUILD_BUILD_DIR", work)
        .env_remove("RUSTC_WORKSPACE_WRAPPER"))?;
    Ok(work.join(target).join(name))
}

fn rust_tool(name: &str) -> Outcome<Command> {
    let sysroot = Command::new(env::var("RUSTC")?).arg("--print=sysroot").output()?.stdout;
    let tools = Path::new(str::from_utf8(&sysroot)?.trim()).join("lib/rustlib");
    Ok(Command::new(tools.join(env::var("HOST")?).join("bin").join(name)))
}

/// The names `ttcone_*` in the index of an archive, which is its first member.
fn exports(archive: &[u8]) -> Outcome<impl Iterator<Item = &str>> {
    let (header, rest) = archive.split_at_checked(68).ok_or("the archive has no index")?;
    let index = &rest[..str::from_utf8(&header[56..66])?.trim().parse()?];
    let count = u32::from_be_bytes(index[..4].try_into()?) as usize;
    Ok(str::from_utf8(&index[4 + 4 * count..])?
        .split('\0')
        .filter(|name| name.starts_with("ttcone_")))
}

/// Links all that the calls in an archive need into one object, and returns its bytes.
fn link(built: &Path, object: &Path) -> Outcome<Vec<u8>> {
    run(rust_tool("rust-lld")?
        .args(["-flavor", "gnu", "--relocatable", "--gc-sections", "--force-group-allocation"])
        .args(exports(&fs::read(built)?)?.map(|name| format!("--undefined={name}")))
        .args(["--unique", "-o"])
        .args([object, built]))?;
    Ok(fs::read(object)?)
}

/// Makes an archive of named objects, in which only the header's calls stay global.
fn hide_symbols(objects: &[(&str, Vec<u8>)], work: &Path, archive: &Path) -> Outcome {
    // An archive with an empty index, which objcopy fills in.
    let member = |name: &str, data: &[u8]| {
        let header = format!("{name:16}{0:<12}{0:<6}{0:<6}{1:<8}{2:<10}`\n", 0, 644, data.len());
        [header.as_bytes(), data, &b"\n"[..data.len() % 2]].concat()
    };
    let (mut members, unhidden) = (vec![member("/", &[0; 4])], work.join("unhidden.a"));
    members.extend(objects.iter().map(|(name, object)| member(&format!("{name}.o/"), object)));
    fs::write(&unhidden, [b"!<arch>\n", &members.concat()[..]].concat())?;
    run(rust_tool("rust-objcopy")?
        .args(["--wildcard", "--keep-global-symbol=ttcone_*", "--remove-section=.llvm*"])
        .args([&unhidden, archive]))
}
