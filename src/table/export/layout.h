
#if !defined(@_EXTERN) || defined(@_IMPLEMENTATION)

// An axis has so many rising breakpoints, which are stored times its scale.
typedef struct { @_u32 length; float scale; } @_axis;
// An output is offset + scale * p, where p is the product of the cores of so many links.
// In integers it is fixed_offset + (2^30 * p >> shift).
typedef struct { float offset, scale; @_i32 fixed_offset; unsigned short shift, links; } @_output;
// A core has a matrix for each breakpoint of its axis, column by column, with so many columns.
typedef struct { unsigned short axis, width; } @_link;
