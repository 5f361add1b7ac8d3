package dev.stoa.cli.output;

import java.io.Writer;

/** How results are printed. */
public enum Format {
  TABLE,
  CSV,
  JSON;

  /** Returns a printer that flushes {@code out} after each result, and never closes it. */
  public ResultPrinter printer(Writer out) {
    return switch (this) {
      case TABLE -> new TablePrinter(out);
      case CSV -> new CsvPrinter(out);
      case JSON -> new JsonPrinter(out);
    };
  }
}
