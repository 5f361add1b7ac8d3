package dev.stoa.core.type;

/** The fixed limits. Whatever passes one is refused with a message that names it. */
public final class Limits {
  public static final int COLUMNS = 2_000;
  public static final int NAME_CHARACTERS = 255;
  public static final int KEY_BYTES = 4 << 10;
  public static final int CELL_BYTES = 16 << 20;
  public static final int WRITE_BATCH_BYTES = 64 << 20;
  public static final int STATEMENT_BYTES = 4 << 20;
  public static final int NESTING_LEVELS = 200;
  public static final int DECIMAL_DIGITS = 38;

  /** The most tablets with which a table can be created. */
  public static final int INITIAL_TABLETS = 256;

  /** How many tablets a table may have through splits. */
  public static final int TABLETS = 4096;

  /** The most problems that a verification describes. It counts them all. */
  public static final int LISTED_PROBLEMS = 100;

  /** The length of a column's default, of which a page may hold a copy for each row. */
  public static final int DEFAULT_BYTES = 1 << 10;

  private Limits() {}
}
