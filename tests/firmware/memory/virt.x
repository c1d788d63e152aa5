/* QEMU's virt boards, which load the whole program into zeroed RAM. */
ENTRY(_start)
SECTIONS {
  . = RAM_START;
  .text : { KEEP(*(.text.start)) *(.text .text.*) }
  .rodata : { *(.rodata .rodata.* .srodata .srodata.*) }
  .data : { *(.data .data.* .sdata .sdata.*) }
  .bss : { *(.bss .bss.* .sbss .sbss.*) }
  __sheap = ALIGN(16);
  _stack_start = RAM_START + 16M;
  /DISCARD/ : { *(.eh_frame .eh_frame_hdr) }
}
