package dev.stoa.client.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.stoa.core.error.Failure;
import dev.stoa.core.type.DataType;
import dev.stoa.core.type.Schema;
import dev.stoa.core.vector.Values;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.time.LocalDateTime;
import java.util.List;
import java.util.function.Consumer;
import org.apache.arrow.memory.BufferAllocator;
import org.apache.arrow.memory.RootAllocator;
import org.apache.arrow.vector.BigIntVector;
import org.apache.arrow.vector.DateMilliVector;
import org.apache.arrow.vector.DecimalVector;
import org.apache.arrow.vector.FieldVector;
import org.apache.arrow.vector.Float8Vector;
import org.apache.arrow.vector.IntVector;
import org.apache.arrow.vector.LargeVarCharVector;
import org.apache.arrow.vector.TimeStampMicroTZVector;
import org.apache.arrow.vector.TimeStampNanoVector;
import org.apache.arrow.vector.TimeStampSecVector;
import org.apache.arrow.vector.UInt4Vector;
import org.apache.arrow.vector.UInt8Vector;
import org.apache.arrow.vector.VectorSchemaRoot;
import org.apache.arrow.vector.ViewVarCharVector;
import org.apache.arrow.vector.types.pojo.ArrowType;
import org.apache.arrow.vector.types.pojo.DictionaryEncoding;
import org.apache.arrow.vector.types.pojo.FieldType;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;

class ArrowImportTest {
  @AutoClose private final BufferAllocator allocator = new RootAllocator();

  @Test
  void convertsIntegersThatFit() {
    assertThat(read(DataType.INT, new BigIntVector("v", allocator), v -> v.set(0, -7)))
        .isEqualTo(-7);
    assertThat(read(DataType.BIGINT, new UInt4Vector("v", allocator), v -> v.set(0, -1)))
        .isEqualTo(4_294_967_295L);
    assertThat(read(DataType.decimal(22, 2), new UInt8Vector("v", allocator), v -> v.set(0, -1L)))
        .isEqualTo(new BigDecimal("18446744073709551615.00"));
    refuses(DataType.INT, new BigIntVector("v", allocator), v -> v.set(0, 1L << 31), "not fit");
    refuses(DataType.BIGINT, new UInt8Vector("v", allocator), v -> v.set(0, -1L), "not fit");
    refuses(DataType.DOUBLE, new BigIntVector("v", allocator), v -> v.set(0, 1), "exactly");
  }

  @Test
  void neverRoundsADecimal() {
    DataType cents = DataType.decimal(5, 2);
    assertThat(read(cents, new DecimalVector("v", allocator, 9, 3), v -> v.set(0, -1_230)))
        .isEqualTo(new BigDecimal("-1.23"));
    refuses(cents, new DecimalVector("v", allocator, 9, 3), v -> v.set(0, 1_234), "1.234");
    refuses(cents, new DecimalVector("v", allocator, 9, 2), v -> v.set(0, 100_000), "1000.00");
    refuses(cents, new Float8Vector("v", allocator), v -> v.set(0, 0.1), "exactly");
  }

  @Test
  void neverCutsOrShiftsATime() {
    DataType time = DataType.TIMESTAMP;
    assertThat(read(time, new TimeStampNanoVector("v", allocator), v -> v.set(0, -1_000)))
        .isEqualTo(LocalDateTime.parse("1969-12-31T23:59:59.999999"));
    assertThat(read(time, new TimeStampSecVector("v", allocator), v -> v.set(0, 61)))
        .isEqualTo(LocalDateTime.parse("1970-01-01T00:01:01"));
    refuses(time, new TimeStampNanoVector("v", allocator), v -> v.set(0, 1), "would be lost");
    refuses(time, new TimeStampMicroTZVector("v", allocator, "CET"), v -> v.set(0, 1), "exactly");
    refuses(DataType.DATE, new DateMilliVector("v", allocator), v -> v.set(0, 1), "time of day");
  }

  @Test
  void readsEveryLayoutOfText() {
    String text = "longer than a view holds inline: \uD83D\uDE00";
    byte[] bytes = text.getBytes(StandardCharsets.UTF_8);
    assertThat(
            read(
                DataType.VARCHAR, new LargeVarCharVector("v", allocator), v -> v.setSafe(0, bytes)))
        .isEqualTo(text);
    assertThat(
            read(DataType.VARCHAR, new ViewVarCharVector("v", allocator), v -> v.setSafe(0, bytes)))
        .isEqualTo(text);
  }

  @Test
  void neverTakesDictionaryCodesForValues() {
    ArrowType.Int codes = new ArrowType.Int(32, true);
    FieldType type = new FieldType(true, codes, new DictionaryEncoding(1, false, codes));
    refuses(DataType.INT, new IntVector("v", type, allocator), v -> v.set(0, 1), "dictionary");
  }

  @Test
  void refusesAColumnThatTheTableLacks() {
    refuses(DataType.INT, new IntVector("other", allocator), v -> v.set(0, 1), "'other'");
  }

  private static <V extends FieldVector> Object read(DataType type, V vector, Consumer<V> fill) {
    try (VectorSchemaRoot root = VectorSchemaRoot.of(vector)) {
      vector.allocateNew();
      fill.accept(vector);
      root.setRowCount(1);
      Schema schema = Schema.builder().column("V", type, true).build(List.of());
      return Values.get(type, new ArrowImport(schema, root).read(0, 1).column(0), 0);
    }
  }

  private static <V extends FieldVector> void refuses(
      DataType type, V vector, Consumer<V> fill, String message) {
    assertThatThrownBy(() -> read(type, vector, fill))
        .isInstanceOf(Failure.class)
        .hasMessageContaining(message);
  }
}
