package dev.stoa.sql.flight;

import com.google.protobuf.Any;
import com.google.protobuf.Message;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Limits;
import dev.stoa.core.type.Names;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.catalog.Table;
import dev.stoa.sql.function.Functions;
import java.nio.charset.StandardCharsets;
import java.sql.DatabaseMetaData;
import java.sql.JDBCType;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.apache.arrow.flight.FlightDescriptor;
import org.apache.arrow.flight.FlightEndpoint;
import org.apache.arrow.flight.Ticket;
import org.apache.arrow.flight.sql.BasicFlightSqlProducer;
import org.apache.arrow.flight.sql.impl.FlightSql;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.vector.BitVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.VariableWidthFieldVector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.types.pojo.Schema;

/** Answers what database tools ask. Stoa has no catalogs, schemas, views or foreign keys. */
abstract class MetadataProducer extends BasicFlightSqlProducer {
  private static final String TABLE = "TABLE";

  /** In the order of their JDBC codes, as the protocol asks. */
  private static final List<DataType> TYPES =
      List.of(
          DataType.BIGINT,
          DataType.VARBINARY,
          DataType.decimal(Limits.DECIMAL_DIGITS, 0),
          DataType.INT,
          DataType.DOUBLE,
          DataType.VARCHAR,
          DataType.BOOLEAN,
          DataType.DATE,
          DataType.TIMESTAMP);

  private final FlightCalls calls;
  private final Catalog catalog;
  private final BufferAllocator allocator;

  MetadataProducer(FlightCalls calls, BufferAllocator allocator) {
    this.calls = calls;
    this.catalog = calls.engine().catalog();
    this.allocator = allocator;
  }

  /** One endpoint without a location keeps the rows in order, and on the same connection. */
  @Override
  protected <T extends Message> List<FlightEndpoint> determineEndpoints(
      T request, FlightDescriptor descriptor, Schema schema) {
    return List.of(new FlightEndpoint(new Ticket(Any.pack(request).toByteArray())));
  }

  @Override
  public void getStreamSqlInfo(
      FlightSql.CommandGetSqlInfo command, CallContext context, ServerStreamListener listener) {
    Capabilities.send(command.getInfoList(), listener);
  }

  @Override
  public void getStreamTables(
      FlightSql.CommandGetTables command, CallContext context, ServerStreamListener listener) {
    boolean withColumns = command.getIncludeSchema();
    send(
        withColumns ? Schemas.GET_TABLES_SCHEMA : Schemas.GET_TABLES_SCHEMA_NO_SCHEMA,
        listener,
        () -> {
          List<Map<String, Object>> rows = new ArrayList<>();
          for (String name : tableNames(command)) {
            Map<String, Object> row =
                new HashMap<>(Map.of("table_name", name, "table_type", TABLE));
            Optional<Table> table = withColumns ? catalog.find(name) : Optional.empty();
            table.ifPresent(
                found -> row.put("table_schema", Fields.of(found).serializeAsMessage()));
            if (!withColumns || table.isPresent()) {
              rows.add(row);
            }
          }
          return rows;
        });
  }

  @Override
  public void getStreamPrimaryKeys(
      FlightSql.CommandGetPrimaryKeys command, CallContext context, ServerStreamListener listener) {
    send(
        Schemas.GET_PRIMARY_KEYS_SCHEMA,
        listener,
        () -> {
          List<Map<String, Object>> rows = new ArrayList<>();
          for (Table table : catalog.find(command.getTable()).stream().toList()) {
            for (Column column : table.schema().keyColumns()) {
              rows.add(
                  Map.of(
                      "table_name", table.name(),
                      "column_name", column.name(),
                      "key_sequence", rows.size() + 1));
            }
          }
          return rows;
        });
  }

  @Override
  public void getStreamTypeInfo(
      FlightSql.CommandGetXdbcTypeInfo command,
      CallContext context,
      ServerStreamListener listener) {
    send(
        Schemas.GET_TYPE_INFO_SCHEMA,
        listener,
        () ->
            TYPES.stream()
                .filter(type -> !command.hasDataType() || command.getDataType() == codeOf(type))
                .map(MetadataProducer::describe)
                .toList());
  }

  @Override
  public void getStreamTableTypes(CallContext context, ServerStreamListener listener) {
    send(Schemas.GET_TABLE_TYPES_SCHEMA, listener, () -> List.of(Map.of("table_type", TABLE)));
  }

  @Override
  public void getStreamCatalogs(CallContext context, ServerStreamListener listener) {
    send(Schemas.GET_CATALOGS_SCHEMA, listener, List::of);
  }

  @Override
  public void getStreamSchemas(
      FlightSql.CommandGetDbSchemas command, CallContext context, ServerStreamListener listener) {
    send(Schemas.GET_SCHEMAS_SCHEMA, listener, List::of);
  }

  @Override
  public void getStreamExportedKeys(
      FlightSql.CommandGetExportedKeys command,
      CallContext context,
      ServerStreamListener listener) {
    send(Schemas.GET_EXPORTED_KEYS_SCHEMA, listener, List::of);
  }

  @Override
  public void getStreamImportedKeys(
      FlightSql.CommandGetImportedKeys command,
      CallContext context,
      ServerStreamListener listener) {
    send(Schemas.GET_IMPORTED_KEYS_SCHEMA, listener, List::of);
  }

  @Override
  public void getStreamCrossReference(
      FlightSql.CommandGetCrossReference command,
      CallContext context,
      ServerStreamListener listener) {
    send(Schemas.GET_CROSS_REFERENCE_SCHEMA, listener, List::of);
  }

  private List<String> tableNames(FlightSql.CommandGetTables command) {
    boolean anyMayMatch =
        command.getCatalog().isEmpty()
            && (!command.hasDbSchemaFilterPattern()
                || matches("", command.getDbSchemaFilterPattern()))
            && (command.getTableTypesCount() == 0 || command.getTableTypesList().contains(TABLE));
    String pattern =
        command.hasTableNameFilterPattern() ? command.getTableNameFilterPattern() : "%";
    return catalog.tableNames().stream()
        .filter(name -> anyMayMatch && matches(name, pattern))
        .sorted(Comparator.comparing(Names::fold))
        .toList();
  }

  private static boolean matches(String name, String pattern) {
    List<Expression> operands =
        Stream.of(name, pattern, Capabilities.PATTERN_ESCAPE)
            .<Expression>map(text -> Expressions.literal(DataType.VARCHAR, text))
            .toList();
    return Constants.fold(Functions.call("ILIKE", operands))
        .equals(Expressions.literal(DataType.BOOLEAN, true));
  }

  private static int codeOf(DataType type) {
    return JDBCType.valueOf(type.equals(DataType.INT) ? "INTEGER" : type.kind().name())
        .getVendorTypeNumber();
  }

  private static Map<String, Object> describe(DataType type) {
    return Map.of(
        "type_name", type.kind().name(),
        "data_type", codeOf(type),
        "sql_data_type", codeOf(type),
        "column_size", Fields.precision(type),
        "nullable", DatabaseMetaData.typeNullable,
        "searchable", DatabaseMetaData.typeSearchable,
        "case_sensitive", type.equals(DataType.VARCHAR),
        "fixed_prec_scale", type.kind() == DataType.Kind.DECIMAL);
  }

  /** Takes rows by field name. A field that a row lacks is NULL. */
  private void send(
      Schema schema, ServerStreamListener listener, Supplier<List<Map<String, Object>>> source) {
    calls.stream(
        listener,
        run -> {
          List<Map<String, Object>> rows = source.get();
          try (VectorSchemaRoot root = VectorSchemaRoot.create(schema, allocator)) {
            root.allocateNew();
            for (int row = 0; row < rows.size(); row++) {
              for (Map.Entry<String, Object> cell : rows.get(row).entrySet()) {
                set(root.getVector(cell.getKey()), row, cell.getValue());
              }
            }
            root.setRowCount(rows.size());
            listener.start(root);
            listener.putNext();
          }
        });
  }

  private static void set(FieldVector vector, int row, Object value) {
    if (value instanceof Integer number) {
      ((IntVector) vector).setSafe(row, number);
    } else if (value instanceof Boolean flag) {
      ((BitVector) vector).setSafe(row, flag ? 1 : 0);
    } else {
      ((VariableWidthFieldVector) vector)
          .setSafe(
              row,
              value instanceof String text
                  ? text.getBytes(StandardCharsets.UTF_8)
                  : (byte[]) value);
    }
  }
}
