{ Declarations as they are written for Windows. }
program Memory;

{$mode objfpc}

function GetProcessHeap: PtrUInt; stdcall; external 'kernel32.dll';
function HeapCreate(Options: DWord; Initial, Maximum: PtrUInt): PtrUInt; stdcall; external 'kernel32.dll';
function HeapDestroy(Heap: PtrUInt): LongBool; stdcall; external 'kernel32.dll';
function HeapAlloc(Heap: PtrUInt; Flags: DWord; Bytes: PtrUInt): Pointer; stdcall; external 'kernel32.dll';
function HeapSize(Heap: PtrUInt; Flags: DWord; Block: Pointer): PtrUInt; stdcall; external 'kernel32.dll';
function HeapFree(Heap: PtrUInt; Flags: DWord; Block: Pointer): LongBool; stdcall; external 'kernel32.dll';
function GlobalAlloc(Flags: DWord; Bytes: PtrUInt): PtrUInt; stdcall; external 'kernel32' name 'GlobalAlloc';
function GlobalLock(Memory: PtrUInt): Pointer; stdcall; external 'kernel32' name 'GlobalLock';
function GlobalUnlock(Memory: PtrUInt): LongBool; stdcall; external 'kernel32' name 'GlobalUnlock';
function GlobalFree(Memory: PtrUInt): PtrUInt; stdcall; external 'kernel32' name 'GlobalFree';
function GetLastError: DWord; stdcall; external 'kernel32.dll';

const
  HEAP_ZERO_MEMORY = 8;
  GHND = $42;

var
  Heap, Handle: PtrUInt;
  Block: PChar;

begin
  Heap := HeapCreate(0, 0, 0);
  Block := HeapAlloc(Heap, HEAP_ZERO_MEMORY, 13);
  WriteLn('size: ', HeapSize(Heap, 0, Block));
  if not HeapFree(GetProcessHeap, 0, Block) then
    WriteLn('freeing in the wrong heap: error ', GetLastError);
  WriteLn('destroyed: ', HeapDestroy(Heap));

  Handle := GlobalAlloc(GHND, 6);
  Move(PChar('hello')^, GlobalLock(Handle)^, 5);
  WriteLn('still locked: ', GlobalUnlock(Handle));
  WriteLn('the object holds: ', PChar(GlobalLock(Handle)));
  WriteLn('freed: ', GlobalFree(Handle) = 0);
end.
