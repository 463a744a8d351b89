//! Memory that holds machine code, and what each system asks of a program that writes some.

#![expect(unsafe_code, reason = "only the system can make memory executable")]

use std::ffi::c_void;
use std::ops::Range;
use std::ptr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// A multiple of every page size.
const CHUNK: usize = 64 << 10;
/// The addresses that an engine sets aside for code. Compiling that much takes about a minute.
const MAPPING: usize = 64 << 20;
/// Each piece of code starts on a line of the cache.
const ALIGNMENT: usize = 64;

/// The pages for the code of all the machines of one engine.
///
/// They are one mapping, made when the first code is, since macOS allows a hardened application no
/// second one.
#[derive(Clone, Default)]
pub(crate) struct CodeSpace(Arc<Mutex<Option<Mapping>>>);

struct Mapping {
    address: usize,
    /// By chunk.
    is_taken: Vec<bool>,
}

impl CodeSpace {
    fn lock(&self) -> MutexGuard<'_, Option<Mapping>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Pages for `len` bytes, unless the system refuses or the mapping is full.
    fn take(&self, len: usize) -> Option<Chunk> {
        let (mut mapping, count) = (self.lock(), len.div_ceil(CHUNK).max(1));
        let mapping = match &mut *mapping {
            Some(mapping) => mapping,
            none => none.insert(Mapping::new()?),
        };
        let first = mapping.is_taken.windows(count).position(|run| !run.contains(&true))?;
        mapping.is_taken[first..first + count].fill(true);
        let address = mapping.address + first * CHUNK;
        Some(Chunk { space: self.clone(), address, len: count * CHUNK })
    }
}

impl Mapping {
    fn new() -> Option<Mapping> {
        // The hardened runtime of macOS allows code only in pages that were mapped for it.
        let (access, flags) = cfg_select! {
            target_os = "macos" => {
                (libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC, libc::MAP_JIT)
            }
            _ => { (libc::PROT_NONE, 0) }
        };
        let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANON;
        // SAFETY: a new anonymous mapping overlaps nothing.
        let start = unsafe { libc::mmap(ptr::null_mut(), MAPPING, access, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Mapping {
            address: start.expose_provenance(),
            is_taken: vec![false; MAPPING / CHUNK],
        })
    }

    fn chunks(&self, chunk: &Chunk) -> Range<usize> {
        let first = (chunk.address - self.address) / CHUNK;
        first..first + chunk.len / CHUNK
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the pages are this mapping's. Each chunk keeps it alive, so none is left.
        unsafe { libc::munmap(ptr::with_exposed_provenance_mut(self.address), MAPPING) };
    }
}

/// All the code of one machine.
pub(super) struct Executable {
    space: CodeSpace,
    chunks: Vec<Chunk>,
    /// The bytes taken in the last chunk.
    used: usize,
    /// The thread that last ran the code, unless some has been added since.
    #[cfg(target_arch = "aarch64")]
    runner: Option<usize>,
}

impl Executable {
    pub(super) fn new(space: CodeSpace) -> Self {
        Executable {
            space,
            chunks: Vec::new(),
            used: 0,
            #[cfg(target_arch = "aarch64")]
            runner: None,
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.chunks.iter().rev().skip(1).map(|chunk| chunk.len).sum::<usize>() + self.used
    }

    /// Adds `code`, and gives its address. If the system refuses, no earlier code may be run either.
    pub(super) fn add(&mut self, code: &[u8]) -> Option<usize> {
        if self.chunks.last().is_none_or(|chunk| self.used + code.len() > chunk.len) {
            self.chunks.push(self.space.take(code.len())?);
            self.used = 0;
        }
        let address = self.chunks.last_mut()?.write(self.used, code)?;
        self.used = (self.used + code.len()).next_multiple_of(ALIGNMENT);
        #[cfg(target_arch = "aarch64")]
        self.runner.take();
        Some(address)
    }

    /// To be called before the present thread runs any of the code.
    ///
    /// An aarch64 core may have fetched instructions ahead, before they were written, and only that
    /// core can drop them. The kernel does so when it moves a thread to a core. That leaves new
    /// code, and an engine that has moved to another thread.
    #[inline(always)]
    pub(super) fn prepare_thread(&mut self) {
        #[cfg(target_arch = "aarch64")]
        {
            // SAFETY: it has no preconditions.
            let thread = unsafe { libc::pthread_self() } as usize;
            if self.runner.replace(thread) != Some(thread) {
                // SAFETY: a barrier changes no state.
                unsafe { std::arch::asm!("isb", options(nostack, preserves_flags)) };
            }
        }
    }
}

/// Pages that are executable, except during a write.
struct Chunk {
    space: CodeSpace,
    address: usize,
    len: usize,
}

impl Chunk {
    fn start(&self) -> *mut c_void {
        ptr::with_exposed_provenance_mut(self.address)
    }

    /// Puts `code` at `offset`, and gives its address.
    fn write(&mut self, offset: usize, code: &[u8]) -> Option<usize> {
        assert!(offset + code.len() <= self.len);
        let target = self.start().cast::<u8>().wrapping_add(offset);
        self.set_writable(true)?;
        // SAFETY: the range lies in the chunk, which is writable, and no reference points into that.
        let written = unsafe {
            target.copy_from_nonoverlapping(code.as_ptr(), code.len());
            std::slice::from_raw_parts(target, code.len())
        };
        self.set_writable(false)?;
        flush_caches(written);
        Some(self.address + offset)
    }

    #[cfg(not(target_os = "macos"))]
    fn set_writable(&mut self, writable: bool) -> Option<()> {
        let access = libc::PROT_READ | if writable { libc::PROT_WRITE } else { libc::PROT_EXEC };
        // SAFETY: the pages are this chunk's, and none of its code runs while it is borrowed.
        (unsafe { libc::mprotect(self.start(), self.len, access) } == 0).then_some(())
    }

    /// On Apple silicon, each thread can either write or run all the pages that are for code.
    /// On Intel it can do both.
    #[cfg(target_os = "macos")]
    #[cfg_attr(target_arch = "x86_64", expect(unused_variables))]
    fn set_writable(&mut self, writable: bool) -> Option<()> {
        #[cfg(target_arch = "aarch64")]
        // SAFETY: `write` runs no generated code until it has switched back.
        unsafe {
            libc::pthread_jit_write_protect_np((!writable).into())
        };
        Some(())
    }
}

impl Drop for Chunk {
    fn drop(&mut self) {
        // SAFETY: the pages are this chunk's, and the addresses in them go with its owner.
        unsafe { libc::madvise(self.start(), self.len, libc::MADV_DONTNEED) };
        if let Some(mapping) = &mut *self.space.lock() {
            let chunks = mapping.chunks(self);
            mapping.is_taken[chunks].fill(false);
        }
    }
}

/// The instruction caches of x86-64 follow writes by themselves.
#[cfg(target_arch = "x86_64")]
fn flush_caches(_code: &[u8]) {}

#[cfg(all(target_arch = "aarch64", target_os = "macos"))]
fn flush_caches(code: &[u8]) {
    unsafe extern "C" {
        fn sys_icache_invalidate(start: *mut c_void, len: usize);
    }
    // SAFETY: the range is mapped, and its contents stay as they are.
    unsafe { sys_icache_invalidate(code.as_ptr().cast_mut().cast(), code.len()) };
}

/// Writes `code` back from the data cache, and drops it from the instruction caches of all cores.
/// The kernel need not do that again for a page that has been executable before.
#[cfg(all(target_arch = "aarch64", not(target_os = "macos")))]
fn flush_caches(code: &[u8]) {
    use std::arch::asm;
    let start = code.as_ptr().addr();
    let cache_type: usize;
    // SAFETY: the kernel lets programs read this register, for this purpose.
    unsafe { asm!("mrs {}, ctr_el0", out(reg) cache_type, options(nostack, preserves_flags)) };
    // Two of its fields give the words in the shortest line of each cache, as a power of two.
    let lines = |field: u32| {
        let size = 4 << (cache_type >> field & 15);
        (start / size * size..start + code.len()).step_by(size)
    };
    // SAFETY: each line has a part of `code`, so it is mapped, and its contents stay as they are.
    unsafe {
        lines(16).for_each(|line| asm!("dc cvau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", options(nostack));
        lines(0).for_each(|line| asm!("ic ivau, {}", in(reg) line, options(nostack)));
        asm!("dsb ish", options(nostack));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn machines_share_one_mapping_until_it_is_full() {
        let space = CodeSpace::default();
        let [mut first, mut second] = [(); 2].map(|()| Executable::new(space.clone()));
        let start = first.add(&[0; 100]).unwrap();
        assert_eq!(second.add(&[0; CHUNK + 1]), Some(start + CHUNK));
        assert_eq!(first.add(&[0; CHUNK]), Some(start + 3 * CHUNK));
        let rest = space.take(MAPPING - 4 * CHUNK).unwrap();
        assert_eq!(first.add(&[0; 100]), None);
        drop((second, rest));
        assert_eq!(first.add(&[0; 100]), Some(start + CHUNK));
    }
}
