package dev.stoa.client.internal;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.RowCheck;

/** A batch holds a value that the table cannot store. None of the batch was sent. */
public final class BadRowException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final transient RowCheck.Violation violation;
  private final String column;

  BadRowException(Schema schema, RowCheck.Violation violation) {
    super(
        "Row %s of the batch, column '%s': %s."
            .formatted(
                violation.row(),
                schema.columns().get(violation.column()).name(),
                violation.problem()));
    this.violation = violation;
    this.column = schema.columns().get(violation.column()).name();
  }

  /** Returns the failure to report, whose message has some words before the column's name. */
  public Failure asFailure(String place) {
    return Failure.causedBy(
        this, violation.code(), "%s '%s': %s.", place, column, violation.problem());
  }

  /** Returns the cell, by its position in the batch. */
  public RowCheck.Violation violation() {
    return violation;
  }
}
