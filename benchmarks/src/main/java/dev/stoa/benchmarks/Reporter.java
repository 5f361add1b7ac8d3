package dev.stoa.benchmarks;

import java.io.PrintWriter;
import java.math.BigDecimal;
import java.util.Locale;

/** Prints one line a measurement. */
final class Reporter {
  enum Format {
    TABLE,
    JSON
  }

  private final Format format;
  private final PrintWriter out;
  private boolean headed;

  Reporter(Format format, PrintWriter out) {
    this.format = format;
    this.out = out;
  }

  void print(String benchmark, Measurement measurement) {
    if (format == Format.TABLE && !headed) {
      out.println(row("benchmark", "case", "peer", "unit", "stoa", "other", "ratio", "target", ""));
      headed = true;
    }
    out.println(
        switch (format) {
          case TABLE -> row(benchmark, measurement);
          case JSON -> json(benchmark, measurement);
        });
    out.flush();
  }

  private static String row(String benchmark, Measurement m) {
    boolean judged = m.target() != Measurement.NO_TARGET;
    return row(
        benchmark,
        m.name(),
        m.peer(),
        m.unit(),
        amount(m.stoa()),
        amount(m.other()),
        amount(m.ratio()),
        judged ? amount(m.target()) : "-",
        !judged ? "" : m.ratio() >= m.target() ? "holds" : "MISSED");
  }

  private static String row(Object... cells) {
    return String.format(Locale.ROOT, "%-10s %-22s %-18s %-6s %14s %14s %7s %7s  %s", cells)
        .stripTrailing();
  }

  private static String amount(double value) {
    return String.format(Locale.ROOT, value >= 1000 ? "%,.0f" : "%.2f", value);
  }

  /** The texts are the benchmarks' own constants, which need no escapes. */
  private static String json(String benchmark, Measurement m) {
    return """
    {"benchmark":"%s","case":"%s","peer":"%s","unit":"%s",\
    "stoa":%s,"other":%s,"ratio":%s,"target":%s}\
    """
        .formatted(
            benchmark,
            m.name(),
            m.peer(),
            m.unit(),
            plain(m.stoa()),
            plain(m.other()),
            plain(m.ratio()),
            plain(m.target()));
  }

  private static String plain(double value) {
    return BigDecimal.valueOf(value).stripTrailingZeros().toPlainString();
  }
}
