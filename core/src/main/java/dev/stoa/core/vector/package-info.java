/**
 * Columns of values in memory: what pages decode to, kernels work on and calls carry.
 *
 * <p>A vector knows how its values are stored but not their type, which travels beside it. Vectors
 * wrap and expose their arrays without copying; whoever holds a vector must not write to them.
 * Arrays may be longer than the vector.
 */
@NullMarked
package dev.stoa.core.vector;

import org.jspecify.annotations.NullMarked;
