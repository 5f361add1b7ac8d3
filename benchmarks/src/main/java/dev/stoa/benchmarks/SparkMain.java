package dev.stoa.benchmarks;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.io.BufferedOutputStream;
import java.io.EOFException;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.ObjectOutputStream;
import java.io.PrintWriter;
import java.io.StringWriter;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.util.List;

/**
 * The process behind {@link Spark}: it reads statements, and writes their rows. It calls Spark by
 * reflection, which keeps Spark's libraries off the class path that it shares with Stoa.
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
        out.writeObject(answer(session, sessions.getMethod("sql", String.class), in.readObject()));
        out.flush();
        out.reset();
      }
    } catch (EOFException parentHasLeft) {
      call(session, "stop");
    }
  }

  /** Returns the rows, or the error as text. */
  private static Object answer(Object session, Method sql, Object statement)
      throws ReflectiveOperationException {
    try {
      List<?> rows = (List<?>) call(sql.invoke(session, statement), "collectAsList");
      Object[][] values = new Object[rows.size()][];
      for (int row = 0; row < values.length; row++) {
        values[row] = (Object[]) call(rows.get(row), "values");
      }
      return values;
    } catch (InvocationTargetException e) {
      StringWriter trace = new StringWriter();
      e.getTargetException().printStackTrace(new PrintWriter(trace));
      return trace.toString();
    }
  }

  @CanIgnoreReturnValue
  private static Object call(Object target, String method) throws ReflectiveOperationException {
    return target.getClass().getMethod(method).invoke(target);
  }
}
