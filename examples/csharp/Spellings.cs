// The other names under which Windows code imports the memory calls, and the text of an error.
using System;
using System.ComponentModel;
using System.Runtime.InteropServices;

static class Spellings
{
    [DllImport("kernel32.DLL")]
    static extern IntPtr GetProcessHeap();

    [DllImport("api-ms-win-core-heap-l1-1-0.dll")]
    static extern IntPtr HeapAlloc(IntPtr heap, uint flags, UIntPtr size);

    [DllImport("api-ms-win-core-heap-l2-1-0.dll")]
    static extern IntPtr LocalFree(IntPtr block);

    [DllImport("api-ms-win-core-memory-l1-1-0.dll", SetLastError = true)]
    static extern bool VirtualFree(IntPtr address, UIntPtr size, uint type);

    [DllImport("KERNEL32.DLL", CharSet = CharSet.Ansi)]
    static extern uint FormatMessageA(uint flags, IntPtr source, int code, uint language, byte[] text, int size, IntPtr arguments);

    const uint FORMAT_MESSAGE_FROM_SYSTEM = 0x1000, MEM_RELEASE = 0x8000;

    static void Main()
    {
        // A second copy of the library would refuse a block of the first.
        IntPtr block = HeapAlloc(GetProcessHeap(), 0, (UIntPtr)100);
        Console.WriteLine("freed: {0}", block != IntPtr.Zero && LocalFree(block) == IntPtr.Zero);

        if (VirtualFree(block, (UIntPtr)1, MEM_RELEASE))
            return;
        var error = new Win32Exception();
        Console.WriteLine("Win32Exception {0}: {1}", error.NativeErrorCode, error.Message);
        var text = new byte[200];
        uint length = FormatMessageA(FORMAT_MESSAGE_FROM_SYSTEM, IntPtr.Zero, error.NativeErrorCode, 0, text, text.Length, IntPtr.Zero);
        Console.WriteLine("FormatMessage: {0}", System.Text.Encoding.ASCII.GetString(text, 0, (int)length).Trim());
    }
}
