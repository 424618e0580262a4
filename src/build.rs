//! Rebuilds the crate when a file is added to `models/`, which is embedded in it.

fn main() {
    println!("cargo::rerun-if-changed=models");
}
