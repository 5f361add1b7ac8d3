package dev.stoa.core.type;

import dev.stoa.core.error.Failure;
import java.util.Locale;

/** The rules for names of tables and columns: they keep their case and match without it. */
public final class Names {
  private Names() {}

  /** Returns a form that is equal for two names exactly if they match. */
  public static String fold(String name) {
    return name.toUpperCase(Locale.ROOT).toLowerCase(Locale.ROOT);
  }

  /** Refuses an unusable name. {@code owner} is "table" or "column". */
  public static void check(String owner, String name) {
    if (name.isBlank()) {
      throw Failure.invalidRequest("A %s needs a name that is not blank.", owner);
    }
    if (name.codePointCount(0, name.length()) > Limits.NAME_CHARACTERS) {
      throw Failure.limitExceeded(
          "The %s name '%s...' is longer than the limit of %d characters.",
          owner, name.substring(0, name.offsetByCodePoints(0, 32)), Limits.NAME_CHARACTERS);
    }
  }
}
