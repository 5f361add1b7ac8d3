package dev.stoa.it.sql;

import dev.stoa.it.SharedCluster;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;

/** The stock Flight SQL driver, on the shared cluster. */
final class Jdbc {
  private Jdbc() {}

  static String url() {
    return "jdbc:arrow-flight-sql://" + SharedCluster.address() + "/?useEncryption=false";
  }

  static Connection connect() throws SQLException {
    return DriverManager.getConnection(url());
  }

  /**
   * Returns each row's values in some columns, or in all, with bars between, and closes the rows.
   */
  static List<String> lines(ResultSet rows, String... columns) throws SQLException {
    try (rows) {
      List<String> lines = new ArrayList<>();
      while (rows.next()) {
        List<String> values = new ArrayList<>();
        for (String column : columns) {
          values.add(rows.getString(column));
        }
        for (int i = 1; columns.length == 0 && i <= rows.getMetaData().getColumnCount(); i++) {
          values.add(rows.getString(i));
        }
        lines.add(String.join("|", values));
      }
      return lines;
    }
  }
}
