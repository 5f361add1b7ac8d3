package dev.stoa.formats.value;

import java.util.Map;
import java.util.Set;

/** The words for truth, for what is missing, and for doubles that are not finite. */
final class Words {
  /** None is longer. */
  static final int MAX_LENGTH = 9;

  static final Set<String> MISSING =
      Set.of(
          "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NULL", "Null", "null", "None", "none", "nil",
          "NaT", "NaN", "nan");

  /**
   * Fewer spellings than a DOUBLE column accepts, because {@code Nan} and {@code INF} are words.
   */
  static final Set<String> NAN = Set.of("NaN", "nan");

  static final Set<String> INFINITE = Set.of("Infinity", "-Infinity", "Inf", "-Inf", "inf", "-inf");

  /** In small letters. */
  static final Map<String, Trait> TRUTH_TRAITS =
      Map.of(
          "true",
          Trait.TRUE_OR_FALSE,
          "false",
          Trait.TRUE_OR_FALSE,
          "yes",
          Trait.YES,
          "no",
          Trait.NO,
          "y",
          Trait.Y,
          "n",
          Trait.N,
          "t",
          Trait.T,
          "f",
          Trait.F);

  static final Set<String> TRUE = Set.of("true", "yes", "y", "t", "on", "1");
  static final Set<String> FALSE = Set.of("false", "no", "n", "f", "off", "0");

  private Words() {}

  /** Returns the text if it is short enough to be one of them, and else the empty string. */
  static String of(char[] text, int start, int end) {
    return end - start > MAX_LENGTH ? "" : new String(text, start, end - start);
  }
}
