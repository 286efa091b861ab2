/* The common marks for Microsoft's analyser. They mean nothing to a compiler. */
#ifndef K32MEM_SAL_H
#define K32MEM_SAL_H

#define _Analysis_noreturn_
#define _Check_return_
#define _Frees_ptr_
#define _Frees_ptr_opt_
#define _In_
#define _In_opt_
#define _In_opt_z_
#define _In_z_
#define _Inout_
#define _Inout_opt_
#define _Inout_z_
#define _Interlocked_operand_
#define _Maybenull_
#define _Must_inspect_result_
#define _Notnull_
#define _Null_terminated_
#define _Out_
#define _Out_opt_
#define _Outptr_
#define _Outptr_opt_
#define _Outptr_opt_result_maybenull_
#define _Outptr_result_maybenull_
#define _Post_invalid_
#define _Post_ptr_invalid_
#define _Pre_maybenull_
#define _Pre_notnull_
#define _Pre_valid_
#define _Printf_format_string_
#define _Reserved_
#define _Ret_maybenull_
#define _Ret_notnull_
#define _Ret_z_
#define _Use_decl_annotations_

#define _Acquires_exclusive_lock_(a)
#define _Acquires_lock_(a)
#define _Acquires_shared_lock_(a)
#define _Analysis_assume_(a)
#define _Field_size_(a)
#define _Field_size_bytes_(a)
#define _Field_size_opt_(a)
#define _Guarded_by_(a)
#define _In_reads_(a)
#define _In_reads_bytes_(a)
#define _In_reads_bytes_opt_(a)
#define _In_reads_opt_(a)
#define _Inout_updates_(a)
#define _Inout_updates_bytes_(a)
#define _Inout_updates_bytes_opt_(a)
#define _Inout_updates_opt_(a)
#define _Out_writes_(a)
#define _Out_writes_all_(a)
#define _Out_writes_bytes_(a)
#define _Out_writes_bytes_all_(a)
#define _Out_writes_bytes_opt_(a)
#define _Out_writes_opt_(a)
#define _Out_writes_z_(a)
#define _Outptr_result_buffer_(a)
#define _Outptr_result_bytebuffer_(a)
#define _Post_readable_byte_size_(a)
#define _Post_satisfies_(a)
#define _Post_writable_byte_size_(a)
#define _Pre_satisfies_(a)
#define _Releases_exclusive_lock_(a)
#define _Releases_lock_(a)
#define _Releases_shared_lock_(a)
#define _Requires_lock_held_(a)
#define _Requires_lock_not_held_(a)
#define _Ret_writes_bytes_(a)
#define _Ret_writes_bytes_maybenull_(a)
#define _Return_type_success_(a)
#define _Success_(a)

#define _At_(a, b)
#define _In_range_(a, b)
#define _Out_range_(a, b)
#define _Out_writes_bytes_to_(a, b)
#define _Out_writes_bytes_to_opt_(a, b)
#define _Out_writes_to_(a, b)
#define _Out_writes_to_opt_(a, b)
#define _Ret_range_(a, b)
#define _When_(a, b)

/* libstdc++ uses these older ones as names. */
#ifndef __cplusplus
#define __in
#define __in_opt
#define __inout
#define __inout_opt
#define __out
#define __out_opt
#endif

#endif
