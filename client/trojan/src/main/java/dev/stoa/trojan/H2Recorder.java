package dev.stoa.trojan;

import dev.stoa.trojan.host.RowText;
import dev.stoa.trojan.host.TableName;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.regex.Pattern;
import org.h2.api.Trigger;
import org.jspecify.annotations.Nullable;

/** The trigger that records a table's changes in H2. Stored databases name this class. */
public final class H2Recorder implements Trigger {
  /** To alter a table, H2 copies it, and puts the copy's name before those of its triggers. */
  private static final Pattern COPY = Pattern.compile("(?s).*_COPY_\\d+_\\d+");

  private volatile String insert = "";

  @Override
  public void init(
      Connection connection, String schema, String trigger, String table, boolean before, int type)
      throws SQLException {
    boolean altered =
        COPY.matcher(table).matches()
            && !trigger.equalsIgnoreCase(table + "_trojan_changes")
            && trigger.startsWith(table + "_");
    insert =
        "INSERT INTO "
            + new TableName(schema, altered ? trigger.substring(table.length() + 1) : trigger)
            + " VALUES (?, ?)";
    if (altered) {
      record(connection, 0, ""); // The copy's values may differ, even if its types do not.
    }
  }

  @Override
  public void fire(
      Connection connection,
      @Nullable Object @Nullable [] before,
      @Nullable Object @Nullable [] after)
      throws SQLException {
    if (before != null) {
      record(connection, -1, RowText.format(before));
    }
    if (after != null) {
      record(connection, 1, RowText.format(after));
    }
  }

  private void record(Connection connection, int sign, String row) throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(insert)) {
      statement.setInt(1, sign);
      statement.setString(2, row);
      statement.executeUpdate();
    }
  }
}
