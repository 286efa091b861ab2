// Declarations as they are written for Windows, under four spellings of the library's name.
using System;
using System.Runtime.InteropServices;

// "kernel32.dll" is called first: once another spelling has loaded the library, Mono needs no dllmap.
static class Memory
{
    [DllImport("kernel32.dll", SetLastError = true)]
    static extern IntPtr LocalAlloc(uint flags, UIntPtr size);

    [DllImport("kernel32", SetLastError = true)]
    static extern UIntPtr LocalSize(IntPtr block);

    [DllImport("Kernel32", SetLastError = true)]
    static extern IntPtr LocalReAlloc(IntPtr block, UIntPtr size, uint flags);

    [DllImport("Kernel32.dll", SetLastError = true)]
    static extern IntPtr LocalFree(IntPtr block);

    const uint LMEM_FIXED = 0, LMEM_MOVEABLE = 2;

    static void ShowError(string call)
    {
        int error = Marshal.GetLastWin32Error();
        Console.WriteLine("{0}: error {1}", call, error);
    }

    static void Main()
    {
        // A second copy of the library would refuse a block of the first.
        IntPtr block = LocalAlloc(LMEM_FIXED, (UIntPtr)100);
        Marshal.WriteInt32(block, 42);
        Console.WriteLine("allocated {0} bytes", LocalSize(block));
        block = LocalReAlloc(block, (UIntPtr)5000, LMEM_MOVEABLE);
        Console.WriteLine("grown to {0} bytes, holding {1}", LocalSize(block), Marshal.ReadInt32(block));

        // Neighbouring calls fail with different codes, so a stale one would show.
        UIntPtr tooMuch = UIntPtr.Subtract(UIntPtr.Zero, 1);
        if (LocalAlloc(LMEM_FIXED, tooMuch) == IntPtr.Zero)
            ShowError("LocalAlloc of too much");
        if (LocalSize(block + 1) == UIntPtr.Zero)
            ShowError("LocalSize of a bad pointer");
        if (LocalReAlloc(block, tooMuch, LMEM_MOVEABLE) == IntPtr.Zero)
            ShowError("LocalReAlloc to too much");
        if (LocalFree(block + 1) != IntPtr.Zero)
            ShowError("LocalFree of a bad pointer");
        Console.WriteLine("freed: {0}", LocalFree(block) == IntPtr.Zero);

        // AllocHGlobal calls malloc, so this works only under libk32mem_malloc.so.
        IntPtr global = Marshal.AllocHGlobal(64);
        bool shared = LocalFree(global) == IntPtr.Zero;
        if (!shared)
            Marshal.FreeHGlobal(global);
        Console.WriteLine("LocalFree takes AllocHGlobal's block: {0}", shared);
    }
}
