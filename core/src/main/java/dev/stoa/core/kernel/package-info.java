/** The innermost loops of filters, in a scalar form and, under {@code src/vector}, a SIMD form. */
@NullMarked
package dev.stoa.core.kernel;

import org.jspecify.annotations.NullMarked;
