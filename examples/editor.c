/*
 * The core of a text editor, written for Windows and unchanged for Linux.
 *
 * A document's text is one moveable block: the handle stays the same however
 * often the text grows and moves. Everything else that a document owns comes
 * from its private heap, so one call frees the whole undo history.
 */
#include <windows.h>
#include <stdio.h>
#include <stdlib.h>
#include <tchar.h>

/* One step of history: `inserted` characters at `position` replaced `removed`. */
typedef struct EDIT {
    struct EDIT *previous;
    SIZE_T position;
    SIZE_T inserted;
    SIZE_T removed;
    TCHAR removedText[1];
} EDIT;

typedef struct DOCUMENT {
    HANDLE heap;
    HGLOBAL text; /* ends with a NUL, which `length` does not count */
    SIZE_T length;
    LPTSTR title;
    EDIT *lastEdit;
} DOCUMENT;

static void Check(BOOL succeeded, LPCTSTR call)
{
    if (!succeeded) {
        _tprintf(_T("%s failed (last error %lu)\n"), call, (unsigned long)GetLastError());
        exit(EXIT_FAILURE);
    }
}

static LPTSTR LockText(HGLOBAL block)
{
    LPTSTR text = (LPTSTR)GlobalLock(block);
    Check(text != NULL, _T("GlobalLock"));
    return text;
}

/* The last unlock also returns FALSE; the error code tells it from a failure. */
static void UnlockText(HGLOBAL block)
{
    Check(GlobalUnlock(block) || GetLastError() == NO_ERROR, _T("GlobalUnlock"));
}

static SIZE_T TextCapacity(const DOCUMENT *document)
{
    SIZE_T bytes = GlobalSize(document->text);
    Check(bytes != 0, _T("GlobalSize"));
    return bytes / sizeof(TCHAR);
}

static DOCUMENT *CreateDocument(LPCTSTR title)
{
    SIZE_T titleBytes = (_tcslen(title) + 1) * sizeof(TCHAR);
    HANDLE heap = HeapCreate(0, 0, 0);
    DOCUMENT *document;

    Check(heap != NULL, _T("HeapCreate"));
    document = (DOCUMENT *)HeapAlloc(heap, HEAP_ZERO_MEMORY, sizeof(DOCUMENT));
    Check(document != NULL, _T("HeapAlloc"));
    document->heap = heap;
    document->title = (LPTSTR)HeapAlloc(heap, 0, titleBytes);
    Check(document->title != NULL, _T("HeapAlloc"));
    memcpy(document->title, title, titleBytes);
    document->text = GlobalAlloc(GHND, 16 * sizeof(TCHAR));
    Check(document->text != NULL, _T("GlobalAlloc"));
    return document;
}

static void CloseDocument(DOCUMENT *document)
{
    unsigned long edits = 0;
    const EDIT *edit;

    for (edit = document->lastEdit; edit != NULL; edit = edit->previous)
        edits++;
    _tprintf(_T("Closing %s: one HeapDestroy releases its %lu undo records.\n"),
             document->title, edits);
    Check(GlobalFree(document->text) == NULL, _T("GlobalFree"));
    Check(HeapDestroy(document->heap), _T("HeapDestroy"));
}

/* Changes the text without recording history. */
static void Splice(DOCUMENT *document, SIZE_T position, SIZE_T removed, LPCTSTR insert,
                   SIZE_T inserted)
{
    SIZE_T length = document->length - removed + inserted;
    SIZE_T tail = document->length - position - removed + 1;
    SIZE_T capacity = TextCapacity(document);
    LPTSTR text;

    if (length >= capacity) {
        HGLOBAL grown;
        while (length >= capacity)
            capacity *= 2;
        grown = GlobalReAlloc(document->text, capacity * sizeof(TCHAR), GMEM_MOVEABLE);
        Check(grown == document->text, _T("GlobalReAlloc"));
    }
    text = LockText(document->text) + position;
    memmove(text + inserted, text + removed, tail * sizeof(TCHAR));
    memcpy(text, insert, inserted * sizeof(TCHAR));
    UnlockText(document->text);
    document->length = length;
}

static void Replace(DOCUMENT *document, SIZE_T position, SIZE_T removed, LPCTSTR insert)
{
    EDIT *edit = (EDIT *)HeapAlloc(document->heap, 0, sizeof(EDIT) + removed * sizeof(TCHAR));

    Check(edit != NULL, _T("HeapAlloc"));
    edit->previous = document->lastEdit;
    edit->position = position;
    edit->inserted = _tcslen(insert);
    edit->removed = removed;
    memcpy(edit->removedText, LockText(document->text) + position, removed * sizeof(TCHAR));
    UnlockText(document->text);
    document->lastEdit = edit;
    Splice(document, position, removed, insert, edit->inserted);
}

static void Append(DOCUMENT *document, LPCTSTR insert)
{
    Replace(document, document->length, 0, insert);
}

static void Undo(DOCUMENT *document)
{
    EDIT *edit = document->lastEdit;

    if (edit == NULL)
        return;
    Splice(document, edit->position, edit->inserted, edit->removedText, edit->removed);
    document->lastEdit = edit->previous;
    Check(HeapFree(document->heap, 0, edit), _T("HeapFree"));
}

/* Advances *position to the next match. An offset survives a move; a pointer would not. */
static BOOL Find(const DOCUMENT *document, LPCTSTR wanted, SIZE_T *position)
{
    LPCTSTR text = LockText(document->text);
    LPCTSTR match = _tcsstr(text + *position, wanted);

    if (match != NULL)
        *position = (SIZE_T)(match - text);
    UnlockText(document->text);
    return match != NULL;
}

static unsigned ReplaceAll(DOCUMENT *document, LPCTSTR wanted, LPCTSTR replacement)
{
    SIZE_T position = 0;
    unsigned count = 0;

    while (*wanted && Find(document, wanted, &position)) {
        Replace(document, position, _tcslen(wanted), replacement);
        position += _tcslen(replacement);
        count++;
    }
    return count;
}

/* A copy for the clipboard: it belongs to no document's heap, so it outlives its source. */
static HGLOBAL CopyAll(const DOCUMENT *document)
{
    SIZE_T bytes = (document->length + 1) * sizeof(TCHAR);
    HGLOBAL copy = GlobalAlloc(GMEM_MOVEABLE, bytes);

    Check(copy != NULL, _T("GlobalAlloc"));
    memcpy(LockText(copy), LockText(document->text), bytes);
    UnlockText(document->text);
    UnlockText(copy);
    return copy;
}

static void Paste(DOCUMENT *document, HGLOBAL clipboard)
{
    Append(document, LockText(clipboard));
    UnlockText(clipboard);
}

static void Show(const DOCUMENT *document)
{
    _tprintf(_T("  %s (%lu of %lu characters): %s\n"), document->title,
             (unsigned long)document->length, (unsigned long)TextCapacity(document),
             LockText(document->text));
    UnlockText(document->text);
}

int _tmain(void)
{
    DOCUMENT *draft = CreateDocument(_T("draft.txt"));
    DOCUMENT *letter = CreateDocument(_T("letter.txt"));
    HGLOBAL clipboard;

    _tprintf(_T("Typing: the text grows and keeps its handle.\n"));
    Append(draft, _T("Bring tea."));
    Show(draft);
    Append(draft, _T(" Good tea, and cake."));
    Show(draft);

    _tprintf(_T("Replaced %u words.\n"), ReplaceAll(draft, _T("tea"), _T("coffee")));
    Show(draft);

    _tprintf(_T("Undoing the last replacement.\n"));
    Undo(draft);
    Show(draft);

    clipboard = CopyAll(draft);
    CloseDocument(draft);

    _tprintf(_T("Pasting what was copied from it.\n"));
    Append(letter, _T("Dear Ada: "));
    Paste(letter, clipboard);
    Show(letter);

    Check(GlobalFree(clipboard) == NULL, _T("GlobalFree"));
    CloseDocument(letter);
    return 0;
}
