package dev.stoa.it.security;

import com.google.protobuf.Descriptors.Descriptor;
import com.google.protobuf.Descriptors.FieldDescriptor;
import com.google.protobuf.DynamicMessage;
import com.google.protobuf.Message;
import java.util.HashMap;
import java.util.Map;

/**
 * Makes requests of any type that refer to things that exist.
 *
 * @param values by a field's name, with or without its message's
 * @param text for all other strings
 */
record Requests(Map<String, Object> values, String text) {
  private static final int DEPTH = 3;

  /** Returns one for each alternative of a type's oneofs, by its name; or else just one. */
  Map<String, Message> of(Descriptor type) {
    Map<String, Message> variants = new HashMap<>();
    for (FieldDescriptor field : type.getFields()) {
      if (field.getRealContainingOneof() != null) {
        variants.put(field.getName(), set(filled(type, DEPTH), field, DEPTH).build());
      }
    }
    return variants.isEmpty() ? Map.of("", filled(type, DEPTH).build()) : variants;
  }

  private DynamicMessage.Builder filled(Descriptor type, int depth) {
    DynamicMessage.Builder message = DynamicMessage.newBuilder(type);
    for (FieldDescriptor field : type.getFields()) {
      message = set(message, field, depth);
    }
    return message;
  }

  private DynamicMessage.Builder set(
      DynamicMessage.Builder message, FieldDescriptor field, int depth) {
    Object value =
        values.getOrDefault(
            field.getContainingType().getName() + "." + field.getName(),
            values.get(field.getName()));
    if (value == null && field.getJavaType() == FieldDescriptor.JavaType.STRING) {
      value = text;
    } else if (field.getJavaType() == FieldDescriptor.JavaType.MESSAGE) {
      value = depth == 0 ? null : filled(field.getMessageType(), depth - 1).build();
    }
    if (value == null) {
      return message;
    }
    return field.isRepeated()
        ? message.addRepeatedField(field, value)
        : message.setField(field, value);
  }
}
