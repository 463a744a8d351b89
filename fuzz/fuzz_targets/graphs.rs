//! Any bytes under a right checksum are refused, or load as terms that save again and can be run.

#![no_main]

use lamnorm_engine::{Engine, Options};
use lamnorm_fuzz::limits;
use libfuzzer_sys::fuzz_target;

fuzz_target!(|bytes: &[u8]| {
    // The input starts at the version of the format.
    let mut file = [b"LAMNORM\0", bytes].concat();
    file.extend(crc32fast::hash(&file).to_le_bytes());
    let mut engine = Engine::new();
    let before = engine.term_count();
    let Ok(roots) = engine.load(&file) else {
        return assert_eq!(engine.term_count(), before);
    };
    let (saved, mut other) = (engine.save(&roots), Engine::new());
    let again = other.load(&saved).unwrap();
    assert_eq!(again.len(), roots.len());
    for (&root, &copy) in roots.iter().zip(&again).take(4) {
        assert_eq!(engine.size(root), other.size(copy));
        let options = Options::new().limits(limits()).context(engine.loose_range(root));
        drop(engine.convertible_with(root, roots[0], &options));
        drop(engine.normalize_with(root, &options));
    }
});
