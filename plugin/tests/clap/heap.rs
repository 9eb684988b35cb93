//! Takes the place of the C library's functions, so that the calls of the plugin and of the loader are counted too.

use std::ffi::c_void;

use crate::host::HEAP_CALLS;

macro_rules! counted {
    ($($name:ident $real:ident ($($argument:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe extern "C" {
            fn $real($($argument: $type),*) -> $result;
        }

        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            HEAP_CALLS.set(HEAP_CALLS.get() + 1);
            // SAFETY: the caller keeps the same rules for both.
            unsafe { $real($($argument),*) }
        }
    )*};
}

counted! {
    malloc __libc_malloc(size: usize) -> *mut c_void;
    calloc __libc_calloc(count: usize, size: usize) -> *mut c_void;
    realloc __libc_realloc(memory: *mut c_void, size: usize) -> *mut c_void;
    free __libc_free(memory: *mut c_void) -> ();
}

/// How much free memory the allocator keeps varies by megabytes, which would hide growth or feign it.
pub fn release_free_memory() {
    unsafe extern "C" {
        safe fn malloc_trim(kept_bytes: usize) -> i32;
    }
    malloc_trim(0);
}
