package dev.stoa.formats.file;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;

/** A line of a file, or a row of one without lines, from 1. A record is where it starts. */
public record Place(String file, long line, boolean isRow) {
  public Place(String file, long line) {
    this(file, line, false);
  }

  public Failure failure(ErrorCode code, String problem) {
    return Failure.of(code, "%s: %s", this, problem);
  }

  public Failure malformed(String problem) {
    return failure(ErrorCode.INVALID_REQUEST, problem);
  }

  @Override
  public String toString() {
    return file + (isRow ? ", row " : ", line ") + line;
  }
}
