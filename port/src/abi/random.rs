//! Random bytes, which allocators take for their cookies.

use super::constants::{CRYPT_SILENT, CRYPT_VERIFYCONTEXT, PROV_RSA_FULL};
use super::types::*;
use crate::error::{self, require, succeeded};
use crate::kernel32::{self, Held, Object};
use crate::os;

struct Provider(#[expect(dead_code, reason = "gives it a size")] u8);

// SAFETY: a number.
unsafe impl Object for Provider {
    const KIND: DWORD = u32::from_be_bytes(*b"k32R");
}

fn find(provider: HCRYPTPROV) -> error::Result<HANDLE> {
    let handle = core::ptr::without_provenance_mut(provider);
    Held::<Provider>::find(handle).map(|_| handle)
}

/// RtlGenRandom.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn SystemFunction036(buffer: PVOID, length: ULONG) -> BOOLEAN {
    // SAFETY: the caller passes such a buffer.
    succeeded(|| unsafe { os::random(buffer.cast(), length as usize) }) as BOOLEAN
}

/// Serves only the default PROV_RSA_FULL provider with CRYPT_VERIFYCONTEXT, which has no keys.
#[unsafe(no_mangle)]
pub unsafe extern "system" fn CryptAcquireContextA(
    provider: *mut HCRYPTPROV,
    container: LPCSTR,
    name: LPCSTR,
    kind: DWORD,
    flags: DWORD,
) -> BOOL {
    succeeded(|| {
        require(!provider.is_null(), error::INVALID_PARAMETER)?;
        let keyless = (kind, flags & !CRYPT_SILENT) == (PROV_RSA_FULL, CRYPT_VERIFYCONTEXT);
        require(keyless && container.is_null() && name.is_null(), error::NOT_SUPPORTED)?;
        // SAFETY: the caller passes a place for it.
        unsafe { super::store(provider, Held::<Provider>::create()?.0.addr()) }
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn CryptAcquireContextW(
    provider: *mut HCRYPTPROV,
    container: LPCWSTR,
    name: LPCWSTR,
    kind: DWORD,
    flags: DWORD,
) -> BOOL {
    // SAFETY: the same contract, as neither string is read.
    unsafe { CryptAcquireContextA(provider, container.cast(), name.cast(), kind, flags) }
}

#[unsafe(no_mangle)]
pub unsafe extern "system" fn CryptGenRandom(
    provider: HCRYPTPROV,
    length: DWORD,
    buffer: *mut u8,
) -> BOOL {
    // SAFETY: the caller passes such a buffer.
    succeeded(|| find(provider).and_then(|_| unsafe { os::random(buffer, length as usize) }))
}

#[unsafe(no_mangle)]
pub extern "system" fn CryptReleaseContext(provider: HCRYPTPROV, flags: DWORD) -> BOOL {
    succeeded(|| {
        kernel32::k32mem_close_handle(find(provider)?);
        require(flags == 0, error::INVALID_FLAGS)
    })
}
