/* The generic-text names, in their narrow meaning. */
#ifndef K32MEM_TCHAR_H
#define K32MEM_TCHAR_H

#if defined(_UNICODE) || defined(UNICODE)
#error "tchar.h serves narrow text only, because the C library here has no 16-bit string functions: build without _UNICODE and UNICODE"
#else

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "windef.h"

typedef char _TCHAR;
typedef unsigned char _TUCHAR;
typedef int _TINT;

#define _T(text) text
#define _TEXT(text) text
#define _TEOF EOF
#define _tmain main

/* Input and output. */
#define _tprintf printf
#define _ftprintf fprintf
#define _stprintf sprintf
#define _vtprintf vprintf
#define _vftprintf vfprintf
#define _vstprintf vsprintf
#define _tscanf scanf
#define _ftscanf fscanf
#define _stscanf sscanf
#define _putts puts
#define _fputts fputs
#define _fgetts fgets
#define _puttchar putchar
#define _gettchar getchar
#define _fputtc fputc
#define _fgettc fgetc
#define _tfopen fopen
#define _tperror perror
#define _tremove remove
#define _trename rename
#define _tgetenv getenv

/* Text that does not fit gives -1, as on Windows. Unlike there, it is always terminated. */
static __inline__ int _vsntprintf(char *buffer, size_t room, const char *format, va_list arguments)
{
    int length = __builtin_vsnprintf(buffer, room, format, arguments);
    return buffer && (size_t)length >= room ? -1 : length;
}

static __inline__ int _sntprintf(char *buffer, size_t room, const char *format, ...)
{
    int length;
    va_list arguments;
    va_start(arguments, format);
    length = _vsntprintf(buffer, room, format, arguments);
    va_end(arguments);
    return length;
}

/* Strings. */
#define _tcslen strlen
#define _tcsnlen strnlen
#define _tcscpy strcpy
#define _tcsncpy strncpy
#define _tcscat strcat
#define _tcsncat strncat
#define _tcscmp strcmp
#define _tcsncmp strncmp
#define _tcsicmp strcasecmp
#define _tcsnicmp strncasecmp
#define _tcschr strchr
#define _tcsrchr strrchr
#define _tcsstr strstr
#define _tcsspn strspn
#define _tcscspn strcspn
#define _tcspbrk strpbrk
#define _tcstok strtok
#define _tcsdup strdup

/* Numbers. */
#define _ttoi atoi
#define _ttol atol
#define _ttof atof
#define _tstoi atoi
#define _tcstol strtol
#define _tcstoul strtoul
#define _tcstod strtod

/* Characters. */
#define _istalnum isalnum
#define _istalpha isalpha
#define _istdigit isdigit
#define _istxdigit isxdigit
#define _istlower islower
#define _istupper isupper
#define _istprint isprint
#define _istpunct ispunct
#define _istspace isspace
#define _totlower tolower
#define _totupper toupper

#endif /* _UNICODE */
#endif /* K32MEM_TCHAR_H */
