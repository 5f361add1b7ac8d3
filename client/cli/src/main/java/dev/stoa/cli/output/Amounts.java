package dev.stoa.cli.output;

import java.time.Duration;
import java.util.Locale;

/** Counts and times as people read them, the same in every locale. */
public final class Amounts {
  private Amounts() {}

  /** Returns, for instance, {@code 1 row} or {@code 6,001,215 rows}. */
  public static String rows(long count) {
    return String.format(Locale.ROOT, "%,d row%s", count, count == 1 ? "" : "s");
  }

  /** Returns, for instance, {@code 1.9 ms} or {@code 12.35 s}. */
  public static String time(Duration elapsed) {
    double millis = elapsed.toNanos() / 1e6;
    return millis < 1_000
        ? String.format(Locale.ROOT, "%.1f ms", millis)
        : String.format(Locale.ROOT, "%.2f s", millis / 1_000);
  }

  /** Returns, for instance, {@code 512 B} or {@code 12.3 MB}. */
  public static String bytes(long count) {
    if (count < 1_000) {
      return count + " B";
    }
    int thousands = Math.min((int) Math.log10((double) count) / 3, 4);
    return String.format(
        Locale.ROOT, "%.1f %cB", count / Math.pow(1_000, thousands), "kMGT".charAt(thousands - 1));
  }
}
