package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/**
 * Another write reached one of the rows first, or a job had locked the table. Nothing was applied:
 * take a new snapshot, read again and start over.
 */
public final class ConflictException extends StoaException {
  private static final long serialVersionUID = 1L;

  ConflictException(String message, @Nullable Throwable cause) {
    super(Code.CONFLICT, message, cause);
  }
}
