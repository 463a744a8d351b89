//! A script that was written for the second release still works.

use crate::run;

#[test]
fn the_commands_of_the_second_release_give_what_they_gave() {
    let scratch = tempfile::tempdir().unwrap();
    let folder = shlex::try_quote(scratch.path().to_str().unwrap()).unwrap();
    let cases = Vec::from_iter(include_str!("second-release.txt").split("\n$ lamnorm ").skip(1));
    assert!(cases.len() > 50);
    for case in cases {
        let (words, rest) = case.split_once('\n').unwrap();
        let (output, code) = rest.strip_suffix("]\n").unwrap().rsplit_once("[exit ").unwrap();
        let ended = run(&words.replace("SCRATCH", &folder), "");
        assert_eq!(ended.code, code.parse().ok(), "{words}\n{}", ended.stderr);
        match output {
            "...\n" => assert_ne!(ended.stdout, "", "{words}"),
            _ => assert_eq!(ended.stdout, output, "{words}"),
        }
    }
}
