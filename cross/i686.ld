/* For the static library: all of its code in one range. See is_own_code in src/os/backtrace.rs. */
SECTIONS {
    .text : { k32mem_code_start = .; *(.text .text.*) k32mem_code_end = .; }
    .eh_frame : { KEEP(*(.eh_frame)) }
}
