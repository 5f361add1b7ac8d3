package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** A request or statement is malformed, or its names or types do not suit the table. */
public final class InvalidRequestException extends StoaException {
  private static final long serialVersionUID = 1L;

  InvalidRequestException(String message, @Nullable Throwable cause) {
    super(Code.INVALID_REQUEST, message, cause);
  }
}
