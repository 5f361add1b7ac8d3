package dev.stoa.benchmarks;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.BufferedOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.util.List;

/**
 * The process behind {@link Spark}: it reads statements, and writes their rows. It calls Spark by
 * reflection, so that building Stoa does not download it.
 */
public final class SparkMain {
  private SparkMain() {}

  @SuppressWarnings("BanSerializableRead") // From the process that has started it.
  public static void main(String[] args) throws IOException, ReflectiveOperationException {
    ObjectOutputStream out = new ObjectOutputStream(new BufferedOutputStream(System.out));
    System.setOut(System.err);
    Class<?> sessions = Class.forName("org.apache.spark.sql.SparkSession");
    Object session = call(sessions.getMethod("builder").invoke(null), "getOrCreate");

    try (ObjectInputStream in = new ObjectInputStream(System.in)) {
      while (true) {
        Object result = sessions.getMethod("sql", String.class).invoke(session, in.readObject());
        List<?> rows = (List<?>) call(result, "collectAsList");
        Object[][] values = new Object[rows.size()][];
        for (int row = 0; row < values.length; row++) {
          values[row] = (Object[]) call(rows.get(row), "values");
        }
        out.writeObject(values);
        out.flush();
        out.reset();
      }
    } catch (EOFException parentHasLeft) {
      call(session, "stop");
    }
  }

  @CanIgnoreReturnValue
  private static Object call(Object target, String method) throws ReflectiveOperationException {
    return target.getClass().getMethod(method).invoke(target);
  }
}
