package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/** A value does not fit its type or column, or arithmetic overflowed or divided by zero. */
public final class InvalidValueException extends StoaException {
  private static final long serialVersionUID = 1L;

  InvalidValueException(String message, @Nullable Throwable cause) {
    super(Code.INVALID_VALUE, message, cause);
  }
}
