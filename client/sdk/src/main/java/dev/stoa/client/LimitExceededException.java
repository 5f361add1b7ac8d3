package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** A request passed a fixed limit or a memory budget, which the message names. */
public final class LimitExceededException extends StoaException {
  private static final long serialVersionUID = 1L;

  LimitExceededException(String message, @Nullable Throwable cause) {
    super(Code.LIMIT_EXCEEDED, message, cause);
  }
}
