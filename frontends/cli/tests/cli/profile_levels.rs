//! One level of a tower at a time.

use serde_json::Value;

use crate::profile::{definition, folder, profile_of};
use crate::{objects, run};

const DEFINITIONS: &str = "import mogensen\nid x = x\nprogram = 3 id a\n";
const LEVELS: [&str; 3] = ["program", "interpret [program]", "interpret [interpret [program]]"];

fn profile(flags: &str, terms: &[&str]) -> Value {
    let program = format!("{DEFINITIONS}{}", terms.join("\n"));
    objects(&run(&format!("profile - -q --json {flags}"), program).success()).remove(0)
}

#[test]
fn a_level_has_the_counts_of_its_term_alone() {
    let (_folder, path) = folder(&[("tower.json", &profile("", &LEVELS).to_string())]);
    for (number, term) in LEVELS.into_iter().enumerate() {
        let (level, alone) = (profile(&format!("--level {number}"), &LEVELS), profile("", &[term]));
        let saved = profile_of(&format!("{path}/tower.json --level {number}"));
        assert_eq!(level["level"], number);
        for key in ["beta_steps", "branches", "results"] {
            assert_eq!([&level[key], &saved[key]], [&alone[key]; 2], "{key}");
        }
        assert_eq!(level["stacks"], saved["stacks"]);
        let definitions = alone["definitions"].as_array().unwrap();
        assert_eq!(level["definitions"].as_array().unwrap().len(), definitions.len() + 1);
        for it in definitions.iter().filter(|it| it["name"] != "(main)") {
            assert_eq!(definition(&level, it["name"].as_str().unwrap()), it);
        }
    }
}

#[test]
fn the_tables_and_the_stacks_show_one_level() {
    let tower = "i x = x\nj x = x\ni a\nj (j a)";
    let table = run("profile - -q --level 1", tower).success();
    assert!(table.starts_with("<stdin>, level 1: 2 β-steps") && !table.contains("\ni "), "{table}");
    assert_eq!(run("profile - -q --level 0 --folded -", tower).success(), "(main);(level_0);i 1\n");
}

#[test]
fn a_level_that_is_not_there_is_refused() {
    run("profile - -q --level 2", "a; b").failure(2, &["no level 2", "0 to 1"]);
    let (_folder, path) = folder(&[
        ("plain.json", &profile("", &LEVELS[..1]).to_string()),
        ("one.json", &profile("--level 1", &LEVELS).to_string()),
    ]);
    run(&format!("profile {path}/plain.json --level 0"), "").failure(2, &["--tower"]);
    run(&format!("profile {path}/one.json --level 0"), "").failure(2, &["only level 1"]);
    let stopped = run("profile - -q --level 1 --max-steps 9", r"(\x. x x) (\x. x x); a");
    assert!(stopped.failure(3, &["--max-steps"]).starts_with("<stdin>: 9 β-steps"));
}
