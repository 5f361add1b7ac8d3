/**
 * Computes expressions for a batch of rows at a time.
 *
 * <p>Integer vectors carry bounds, from page statistics upwards. Where the bounds prove that no row
 * can overflow, arithmetic is a plain loop that the JIT vectorizes; elsewhere each row is checked,
 * and widened if need be. Start reading at {@link dev.stoa.core.eval.Compiler}.
 */
@NullMarked
package dev.stoa.core.eval;

import org.jspecify.annotations.NullMarked;
