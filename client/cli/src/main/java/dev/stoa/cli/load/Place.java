package dev.stoa.cli.load;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;

/** A line of a file, counted from 1. A record's place is the line on which it starts. */
record Place(String file, long line) {
  Failure failure(ErrorCode code, String problem) {
    return Failure.of(code, "%s: %s", this, problem);
  }

  Failure malformed(String problem) {
    return failure(ErrorCode.INVALID_REQUEST, problem);
  }

  Failure badValue(ErrorCode code, String column, String problem) {
    return Failure.of(code, "%s, column '%s': %s", this, column, problem);
  }

  @Override
  public String toString() {
    return file + ", line " + line;
  }
}
