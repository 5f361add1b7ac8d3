package dev.stoa.deploy.trojan;

import com.google.common.collect.AbstractIterator;
import com.google.protobuf.ByteString;
import dev.stoa.cli.output.Report;
import dev.stoa.cli.output.ResultPrinter;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.trojan.Pushdown;
import dev.stoa.trojan.Trojan;
import dev.stoa.trojan.TrojanResult;
import java.io.IOException;
import java.math.BigDecimal;
import java.sql.JDBCType;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "query",
    description = "Runs queries in the database's own SQL, on columns where that is quicker.")
final class QueryCommand extends HostCommand {
  @Parameters(
      paramLabel = "QUERY",
      arity = "1..*",
      description = "Each is one argument. Later ones find the blobs of earlier ones cached.")
  List<String> queries = new ArrayList<>();

  @Option(names = "--explain", description = "Shows the choice between columns and rows instead.")
  boolean explain;

  @Option(names = "--always", description = "Uses the columns even where they would not gain.")
  boolean always;

  @Override
  void run(Trojan trojan) throws SQLException, IOException {
    Pushdown pushdown = always ? Pushdown.ALWAYS : Pushdown.WHEN_FASTER;
    ResultPrinter printer = printer();
    for (String sql : queries) {
      if (explain) {
        printer.list(
            "plan", Report.of(trojan.explain(sql, pushdown)).text("plan", line -> line).build());
        continue;
      }
      long start = System.nanoTime();
      try (TrojanResult result = trojan.query(sql, pushdown)) {
        List<DataType> types =
            result.columnTypes().stream().map(QueryCommand::printedType).toList();
        printer.query(result.columnLabels(), types, rows(result, types), start);
      }
    }
  }

  /** A decimal is printed with the digits that it has, whatever this type's. */
  private static DataType printedType(JDBCType type) {
    return switch (type) {
      case BOOLEAN -> DataType.BOOLEAN;
      case TINYINT, SMALLINT, INTEGER -> DataType.INT;
      case BIGINT -> DataType.BIGINT;
      case DOUBLE, FLOAT, REAL -> DataType.DOUBLE;
      case NUMERIC, DECIMAL -> DataType.decimal(Limits.DECIMAL_DIGITS, 0);
      case BINARY, VARBINARY -> DataType.VARBINARY;
      case DATE -> DataType.DATE;
      case TIMESTAMP -> DataType.TIMESTAMP;
      default -> DataType.VARCHAR;
    };
  }

  private static Iterator<List<@Nullable Object>> rows(TrojanResult result, List<DataType> types) {
    return new AbstractIterator<>() {
      @Override
      protected @Nullable List<@Nullable Object> computeNext() {
        try {
          if (!result.next()) {
            return endOfData();
          }
          List<@Nullable Object> row = new ArrayList<>();
          for (DataType type : types) {
            row.add(printable(type, result, row.size() + 1));
          }
          return row;
        } catch (SQLException e) {
          throw failure(e);
        }
      }
    };
  }

  private static @Nullable Object printable(DataType type, TrojanResult result, int column)
      throws SQLException {
    if (type.equals(DataType.VARCHAR)) {
      return result.getString(column);
    }
    Object value = result.get(column);
    if (value instanceof byte[] bytes) {
      return ByteString.copyFrom(bytes);
    }
    if (value instanceof Float number) {
      return Double.valueOf(number.toString());
    }

    if (value != null && type.kind() == DataType.Kind.DECIMAL && !(value instanceof BigDecimal)) {
      throw new SQLException(
          "Column " + column + " holds " + value + ", which is no exact number. Cast it to text.");
    }
    return value;
  }
}
