package dev.stoa.deploy.tpch;

import com.google.common.io.Resources;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;

/** All 22 queries with their validation literals, read from the generator's library. */
public final class TpchSuite {
  public static final int QUERIES = 22;

  private TpchSuite() {}

  /**
   * Returns a query by its number, from 1. The library's own spellings of literals become the
   * standard's again, and the view of Q15 becomes a WITH, as in the standard's variant of it.
   */
  public static String query(int number) {
    try {
      return Resources.toString(
              Resources.getResource(io.trino.tpch.TpchTable.class, "queries/q" + number + ".sql"),
              StandardCharsets.UTF_8)
          .replaceAll("decimal '([0-9.]+)'", "$1")
          .replaceAll("date\\(('[0-9-]+')\\)", "DATE $1")
          .replaceFirst("(?s)CREATE OR REPLACE VIEW (\\w+) AS(.*?);", "WITH $1 AS ($2)")
          .replaceAll("(?m)^--.*|;", "")
          .strip();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
