package dev.stoa.it.model;

import java.lang.reflect.RecordComponent;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;

/**
 * One operation of the model test. To add a kind, write a record of numbers, strings, enums, lists
 * and other records, and give it a line in {@link RandomSteps}. It must suit any state, so that
 * steps can be cut from a failing list.
 */
interface Step {
  /** Acts on the cluster and the model, and fails if they disagree. */
  void run(World world);

  /** Returns the Java expression that makes a step, or a value in one. */
  static String source(Object value) {
    if (value instanceof List<?> list) {
      return list.stream().map(Step::source).collect(Collectors.joining(", ", "List.of(", ")"));
    }
    if (value instanceof Record) {
      return Arrays.stream(value.getClass().getRecordComponents())
          .map(component -> source(read(component, value)))
          .collect(Collectors.joining(", ", "new " + name(value.getClass()) + "(", ")"));
    }
    if (value instanceof Enum<?> constant) {
      return name(constant.getDeclaringClass()) + "." + constant.name();
    }
    return value instanceof String
        ? "\"" + value + "\""
        : value instanceof Long ? value + "L" : String.valueOf(value);
  }

  private static String name(Class<?> type) {
    return type.getCanonicalName().substring(type.getPackageName().length() + 1);
  }

  private static Object read(RecordComponent component, Object owner) {
    try {
      return component.getAccessor().invoke(owner);
    } catch (ReflectiveOperationException e) {
      throw new LinkageError("Cannot read " + component, e);
    }
  }
}
