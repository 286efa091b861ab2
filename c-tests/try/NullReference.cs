// Mono turns a fault into an exception, whether its handler was installed before ours or after it.
using System;
using System.Runtime.InteropServices;

class NullReference
{
    [DllImport("kernel32")] static extern void k32mem_enable_faults();

    static NullReference nothing = null;
    int field = 1;

    static int Main()
    {
        int caught = 0;
        k32mem_enable_faults();
        for (int round = 0; round < 1000; round++) {
            try {
                caught -= nothing.field;
            } catch (NullReferenceException) {
                caught++;
            }
        }
        return caught == 1000 ? 0 : 1;
    }
}
