//! MinGW needs help to link clap-wrapper's C++, and to do it statically, since a host would not find its DLLs.

use std::path::PathBuf;
use std::{env, fs};

fn main() -> std::io::Result<()> {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var("TARGET").is_ok_and(|target| target.ends_with("windows-gnu")) {
        // The linker takes these scripts in place of the libraries of their names.
        let folder = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
        fs::write(folder.join("libstdc++.dll.a"), "INPUT(-l:libstdc++.a -l:libwinpthread.a -luuid)")?;
        if cfg!(target_os = "linux") {
            fs::write(folder.join("libShell32.a"), "INPUT(-lshell32)")?;
        }
        println!("cargo::rustc-link-search=native={}", folder.display());
    }
    Ok(())
}
