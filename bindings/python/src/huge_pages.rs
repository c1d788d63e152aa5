//! Large blocks ask Linux for huge pages, as NumPy's arrays do. Faults on small pages would take longer
//! than the work that fills them.

use std::alloc::{GlobalAlloc, Layout, System};

/// The bytes from which a block is sure to hold a whole huge page.
const LARGE: usize = 4 << 20;
const PAGE: usize = 4096;

struct Advising;

#[global_allocator]
static ALLOCATOR: Advising = Advising;

fn advised(block: *mut u8, size: usize) -> *mut u8 {
    if size >= LARGE && !block.is_null() {
        let skipped = block.align_offset(PAGE);
        // SAFETY: the range lies in the block, and this advice changes no contents. It may be refused.
        unsafe { libc::madvise(block.add(skipped).cast(), size - skipped, libc::MADV_HUGEPAGE) };
    }
    block
}

// SAFETY: every call goes to the system's allocator with its arguments unchanged.
unsafe impl GlobalAlloc for Advising {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc(layout) }, layout.size())
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        advised(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        advised(unsafe { System.realloc(block, layout, size) }, size)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { System.dealloc(block, layout) }
    }
}
