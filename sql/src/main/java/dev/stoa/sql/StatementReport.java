package dev.stoa.sql;

import dev.stoa.core.error.Failure;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * How a statement went.
 *
 * @param rows how many it gave or changed
 * @param time from its arrival to its end, of which the next two are parts
 * @param queued spent waiting for a thread
 * @param stalled spent waiting for its client to read
 */
public record StatementReport(
    String text,
    long rows,
    Duration time,
    Duration queued,
    Duration stalled,
    @Nullable Failure failure) {}
