/**
 * Stripes: runs of rows whose columns are stored as chunks, with an index of their keys.
 *
 * <p>{@link dev.stoa.core.stripe.StripeWriter} turns batches into blocks and returns the {@code
 * Stripe} messages that describe them. {@link dev.stoa.core.stripe.StripeReader} reads one stripe
 * through the node's {@link dev.stoa.core.stripe.PageCache}.
 *
 * <h2>Invariants</h2>
 *
 * <ol>
 *   <li>All columns of a stripe break their pages at the same rows.
 *   <li>No two rows of a stripe have the same key.
 *   <li>A stripe's blocks are durable before its message is returned.
 *   <li>Cached vectors are shared between threads, and nobody changes them.
 * </ol>
 */
@NullMarked
package dev.stoa.core.stripe;

import org.jspecify.annotations.NullMarked;
