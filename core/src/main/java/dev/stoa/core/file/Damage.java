package dev.stoa.core.file;

import dev.stoa.core.error.Failure;
import dev.stoa.proto.api.ErrorCode;
import org.jspecify.annotations.Nullable;

/** The failures that report a file as missing or damaged. */
public final class Damage {
  private Damage() {}

  public static Failure missing(String file, @Nullable Throwable cause) {
    return Failure.causedBy(
        cause, ErrorCode.CORRUPT_DATA, "File %s is missing. Restore it from a copy.", file);
  }

  /** Takes what is wrong as a phrase, such as "its header fails its checksum". */
  public static Failure in(String file, String problem) {
    return in(file, problem, null);
  }

  public static Failure in(String file, String problem, @Nullable Throwable cause) {
    return Failure.causedBy(
        cause,
        ErrorCode.CORRUPT_DATA,
        "File %s is damaged: %s. Restore it from a copy.",
        file,
        problem);
  }
}
