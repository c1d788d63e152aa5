//! Memory as the kernels like it. A block of a page or more starts on a cache line, so that no vector
//! lies across two. A large one asks Linux for huge pages, as NumPy's arrays do: faults on small pages
//! would take longer than the work that fills them.

use std::alloc::{GlobalAlloc, Layout, System};

const LINE: usize = 64;
const PAGE: usize = 4096;
/// The bytes from which a block is sure to hold a whole huge page.
const LARGE: usize = 4 << 20;

struct Tuned;

#[global_allocator]
static ALLOCATOR: Tuned = Tuned;

/// What to ask the system for, if the block is to be moved to a cache line. Asking for that alignment
/// instead would make it zero fresh pages by hand.
fn padded(layout: Layout) -> Option<Layout> {
    let suits = layout.size() >= PAGE && layout.align() <= LINE;
    Layout::from_size_align(layout.size() + LINE, 1).ok().filter(|_| suits)
}

/// # Safety
/// `get` must be one of the system's allocating functions, and `layout` must suit it.
unsafe fn allocate(layout: Layout, get: impl FnOnce(Layout) -> *mut u8) -> *mut u8 {
    let Some(padded) = padded(layout) else { return get(layout) };
    let start = get(padded);
    if start.is_null() {
        return start;
    }
    let (to_line, to_page) = (LINE - start.addr() % LINE, PAGE - start.addr() % PAGE);
    // SAFETY: both distances are within the padded block. The advice changes no contents, and may be
    // refused.
    unsafe {
        if layout.size() >= LARGE {
            libc::madvise(start.add(to_page).cast(), padded.size() - to_page, libc::MADV_HUGEPAGE);
        }
        start.add(to_line - 1).write(to_line as u8);
        start.add(to_line)
    }
}

// SAFETY: a block is the system's own, or lies within a padded one and follows the byte that says where.
// Its layout alone decides which.
unsafe impl GlobalAlloc for Tuned {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { allocate(layout, |layout| System.alloc(layout)) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { allocate(layout, |layout| System.alloc_zeroed(layout)) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match padded(layout) {
            Some(padded) => unsafe {
                System.dealloc(block.sub(block.sub(1).read().into()), padded)
            },
            None => unsafe { System.dealloc(block, layout) },
        }
    }
}
