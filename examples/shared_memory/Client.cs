// Opens the mapping that server.c made, adds up its numbers and writes the answer back.
using System;
using System.Runtime.InteropServices;
using System.Text;

static class Client
{
    const uint FILE_MAP_WRITE = 2;
    const int Count = 0, Sum = 4, Numbers = 8, Reply = 64;

    [DllImport("kernel32.dll", SetLastError = true, CharSet = CharSet.Unicode)]
    static extern IntPtr OpenFileMappingW(uint access, bool inherit, string name);

    [DllImport("kernel32.dll", SetLastError = true)]
    static extern IntPtr MapViewOfFile(IntPtr mapping, uint access, uint offsetHigh, uint offsetLow, UIntPtr bytes);

    [DllImport("kernel32.dll", SetLastError = true)]
    static extern bool UnmapViewOfFile(IntPtr view);

    [DllImport("kernel32.dll", SetLastError = true)]
    static extern bool CloseHandle(IntPtr handle);

    static int Main()
    {
        IntPtr mapping = OpenFileMappingW(FILE_MAP_WRITE, false, Environment.GetEnvironmentVariable("SUMS_NAME"));
        IntPtr view = mapping == IntPtr.Zero ? mapping : MapViewOfFile(mapping, FILE_MAP_WRITE, 0, 0, UIntPtr.Zero);
        if (view == IntPtr.Zero) {
            Console.Error.WriteLine("no view: error " + Marshal.GetLastWin32Error());
            return 1;
        }
        int count = Marshal.ReadInt32(view, Count), sum = 0;
        for (int i = 0; i < count; i++)
            sum += Marshal.ReadInt32(view, Numbers + 4 * i);
        Console.WriteLine("C# reads: " + count + " numbers");

        byte[] reply = Encoding.ASCII.GetBytes("added in C#\0");
        Marshal.WriteInt32(view, Sum, sum);
        Marshal.Copy(reply, 0, view + Reply, reply.Length);
        return UnmapViewOfFile(view) && CloseHandle(mapping) ? 0 : 1;
    }
}
