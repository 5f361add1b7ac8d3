package dev.stoa.client;

import org.jspecify.annotations.Nullable;

/**
 * The answer to a change was lost. It was applied whole or not at all: look before repeating it.
 */
public final class OutcomeUnknownException extends StoaException {
  private static final long serialVersionUID = 1L;

  OutcomeUnknownException(String message, @Nullable Throwable cause) {
    super(Code.OUTCOME_UNKNOWN, message, cause);
  }
}
