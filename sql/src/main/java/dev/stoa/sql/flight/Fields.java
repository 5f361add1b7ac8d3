package dev.stoa.sql.flight;

import dev.stoa.client.internal.ArrowExport;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.statement.Heading;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.apache.arrow.flight.sql.FlightSqlColumnMetadata;
import org.apache.arrow.vector.types.TimeUnit;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.Field;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.apache.arrow.vector.types.pojo.Schema;

/** Describes columns and parameters to Arrow clients. */
final class Fields {
  private static final int MICROSECOND_DIGITS = 6;

  private Fields() {}

  static Schema of(Heading heading) {
    return new Schema(
        IntStream.range(0, heading.names().size())
            .mapToObj(i -> field(heading.names().get(i), heading.types().get(i), true, ""))
            .toList());
  }

  static Schema of(Table table) {
    return new Schema(
        table.schema().columns().stream()
            .map(column -> field(column.name(), column.type(), column.nullable(), table.name()))
            .toList());
  }

  static Schema ofParameters(List<DataType> types) {
    List<Field> fields = new ArrayList<>();
    for (DataType type : types) {
      // The JDBC driver stores milliseconds, whatever unit it is told.
      ArrowType sent =
          type.equals(DataType.TIMESTAMP)
              ? new ArrowType.Timestamp(TimeUnit.MILLISECOND, null)
              : ArrowExport.arrowType(type);
      fields.add(Field.nullable("$" + (fields.size() + 1), sent));
    }
    return new Schema(fields);
  }

  /** Returns how many digits or characters a value can have. */
  static int precision(DataType type) {
    return switch (type.kind()) {
      case BOOLEAN -> 1;
      case INT, DATE -> 10;
      case BIGINT -> 19;
      case DOUBLE -> 17;
      case DECIMAL -> type.precision();
      case VARCHAR, VARBINARY -> Limits.CELL_BYTES;
      case TIMESTAMP -> 26;
    };
  }

  private static Field field(String name, DataType type, boolean nullable, String table) {
    FlightSqlColumnMetadata metadata =
        new FlightSqlColumnMetadata.Builder()
            .tableName(table)
            .typeName(type.kind().name())
            .precision(precision(type))
            .scale(type.equals(DataType.TIMESTAMP) ? MICROSECOND_DIGITS : type.scale())
            .isAutoIncrement(false)
            .isCaseSensitive(type.equals(DataType.VARCHAR))
            .isReadOnly(table.isEmpty())
            .isSearchable(true)
            .build();
    return new Field(
        name,
        new FieldType(nullable, ArrowExport.arrowType(type), null, metadata.getMetadataMap()),
        null);
  }
}
