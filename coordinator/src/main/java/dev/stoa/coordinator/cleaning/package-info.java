/**
 * Has the nodes fold appendixes into chunks: when asked, by {@link CleanJob}, and unasked, by
 * {@link CleaningScheduler}, which follows {@link CleaningPolicy}.
 */
@NullMarked
package dev.stoa.coordinator.cleaning;

import org.jspecify.annotations.NullMarked;
