package dev.stoa.core.wire;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Column;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.proto.api.ColumnDefinition;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.proto.api.TableSchema;
import dev.stoa.proto.api.TypeKind;
import dev.stoa.proto.api.ValueType;

/** Types and schemas as messages. */
public final class SchemaWire {
  private static final String KIND_PREFIX = "TYPE_KIND_";

  private SchemaWire() {}

  public static ValueType write(DataType type) {
    return ValueType.newBuilder()
        .setKind(TypeKind.valueOf(KIND_PREFIX + type.kind().name()))
        .setPrecision(type.precision())
        .setScale(type.scale())
        .build();
  }

  public static TableSchema write(Schema schema) {
    TableSchema.Builder message =
        TableSchema.newBuilder().addAllKeyColumnIds(schema.keyColumnIds());
    for (Column column : schema.columns()) {
      message.addColumns(write(column));
    }
    return message.build();
  }

  public static ColumnDefinition write(Column column) {
    ColumnDefinition.Builder message =
        ColumnDefinition.newBuilder()
            .setId(column.id())
            .setName(column.name())
            .setType(write(column.type()))
            .setNotNull(!column.nullable());
    if (column.defaultValue() != null) {
      message.setDefaultValue(BatchWire.write(column.defaults(1)));
    }
    return message.build();
  }

  public static DataType read(ValueType message) {
    TypeKind kind = message.getKind();
    if (kind == TypeKind.UNRECOGNIZED || kind == TypeKind.TYPE_KIND_UNSPECIFIED) {
      throw Failure.of(
          ErrorCode.UNSUPPORTED, "There is no type number %d.", message.getKindValue());
    }
    return new DataType(
        DataType.Kind.valueOf(kind.name().substring(KIND_PREFIX.length())),
        message.getPrecision(),
        message.getScale());
  }

  public static Column read(ColumnDefinition message) {
    DataType type = read(message.getType());
    return new Column(
        message.getId(),
        message.getName(),
        type,
        !message.getNotNull(),
        message.hasDefaultValue()
            ? ScanWire.readLiteral(message.getDefaultValue(), type).value()
            : null);
  }

  public static Schema read(TableSchema message) {
    return new Schema(
        message.getColumnsList().stream().map(SchemaWire::read).toList(),
        message.getKeyColumnIdsList());
  }
}
