/**
 * Grouping and aggregation. All sums are exact, those of doubles too, so that no answer depends on
 * how rows were divided among pages, threads and nodes.
 */
@NullMarked
package dev.stoa.core.aggregate;

import org.jspecify.annotations.NullMarked;
