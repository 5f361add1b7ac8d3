package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** The snapshot is from before the table was created, or older than the history that it keeps. */
public final class SnapshotExpiredException extends StoaException {
  private static final long serialVersionUID = 1L;

  SnapshotExpiredException(String message, @Nullable Throwable cause) {
    super(Code.SNAPSHOT_EXPIRED, message, cause);
  }
}
