//! Turns the evidence's weights and its stored null law into Rust, and gives the crate a hash of its own source, by which a
//! screen's workers know that they match.

use std::path::Path;

fn hash(path: &Path, state: &mut u64) -> std::io::Result<()> {
    if path.is_dir() {
        let entries = path.read_dir()?.map(|entry| Ok(entry?.path()));
        let mut entries = entries.collect::<std::io::Result<Vec<_>>>()?;
        entries.sort();
        return entries.iter().try_for_each(|entry| hash(entry, state));
    }
    if path
        .extension()
        .is_some_and(|extension| extension == "rs" || extension == "csv")
    {
        // FNV-1a, without the carriage returns that a checkout on Windows may add.
        for byte in std::fs::read(path)?
            .into_iter()
            .filter(|&byte| byte != b'\r')
        {
            *state = (*state ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
    Ok(())
}

/// Without its header, and the three labels of each line.
fn weights(table: &str) -> String {
    let numbers = table
        .lines()
        .skip(1)
        .filter_map(|line| line.splitn(4, ',').nth(3));
    let rows = Vec::from_iter(numbers.map(|numbers| format!("Row([{numbers}])")));
    format!("[{}]", rows.join(","))
}

/// The chances in its header, and for each line the rows and the levels.
fn untied_law(table: &str) -> String {
    let mut lines = table.lines().filter_map(|line| line.split_once(','));
    let chances = lines.next().map_or("", |(_, chances)| chances);
    let sizes = Vec::from_iter(lines.map(|(rows, levels)| format!("({rows}, &[{levels}])")));
    format!("(&[{chances}], &[{}])", sizes.join(","))
}

fn main() -> std::io::Result<()> {
    let table = std::fs::read_to_string("src/association/evidence/weights.csv")?;
    let directory = std::env::var_os("OUT_DIR").expect("cargo sets it");
    std::fs::write(Path::new(&directory).join("weights.rs"), weights(&table))?;
    let table = std::fs::read_to_string("src/association/evidence/untied.csv")?;
    std::fs::write(Path::new(&directory).join("untied.rs"), untied_law(&table))?;

    let mut state = 0xcbf2_9ce4_8422_2325;
    hash(Path::new("src"), &mut state)?;
    println!("cargo::rustc-env=QDEP_SOURCE={state:016x}");
    println!("cargo::rerun-if-changed=src");
    Ok(())
}
