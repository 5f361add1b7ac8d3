package dev.stoa.client;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.common.reflect.ClassPath;
import java.io.IOException;
import java.lang.reflect.Constructor;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PublicApiTest {
  @Test
  void exposesOnlyItsOwnTypesAndThoseOfJavaAndArrow() throws IOException {
    List<String> signatures = new ArrayList<>();
    for (ClassPath.ClassInfo info : ClassPath.from(getClass().getClassLoader()).getAllClasses()) {
      if (info.getPackageName().equals("dev.stoa.client")
          && Modifier.isPublic(info.load().getModifiers())) {
        Class<?> type = info.load();
        Arrays.stream(type.getMethods()).map(Method::toGenericString).forEach(signatures::add);
        Arrays.stream(type.getFields()).map(Field::toGenericString).forEach(signatures::add);
        Arrays.stream(type.getConstructors())
            .map(Constructor::toGenericString)
            .forEach(signatures::add);
      }
    }

    assertThat(signatures)
        .anyMatch(signature -> signature.contains("StoaClient.connect"))
        .noneMatch(
            signature ->
                signature.matches(".*(dev\\.stoa\\.(?!client\\.[A-Z])|io\\.grpc|com\\.google).*"));
  }

  @Test
  void refusesExpressionsThatCouldOnlyMislead() {
    assertThatThrownBy(() -> Expr.column("a").eq(null)).hasMessageContaining("isNull");
    assertThatThrownBy(() -> Expr.literal(new Object())).isInstanceOf(InvalidValueException.class);
    assertThatThrownBy(() -> Expr.literal(new BigDecimal("1e999999999")))
        .isInstanceOf(InvalidValueException.class);
    assertThatThrownBy(() -> Stream.iterate(Expr.column("a"), Expr::not).skip(500).findFirst())
        .isInstanceOf(LimitExceededException.class);
  }
}
