package dev.stoa.it;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.domain.JavaCodeUnit;
import com.tngtech.archunit.core.domain.JavaField;
import com.tngtech.archunit.core.domain.JavaModifier;
import com.tngtech.archunit.core.domain.JavaType;
import com.tngtech.archunit.core.domain.properties.HasModifiers;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** The rules on what may depend on what. */
class ArchitectureTest {
  /** A module's folder, its package, and the packages that it must not use. */
  private record Part(String folder, String root, List<String> banned) {
    Part(String folder, String name, String... banned) {
      this(folder, "dev.stoa." + name + "..", List.of(banned));
    }
  }

  private static final String HADOOP = "org.apache.hadoop..";
  private static final String ZOOKEEPER = "org.apache.zookeeper..";
  private static final String CURATOR = "org.apache.curator..";
  private static final String CALCITE = "org.apache.calcite..";
  private static final String CLUSTER = "dev.stoa.cluster..";

  /** Each may use only those above it. */
  private static final List<Part> MODULES =
      List.of(
          new Part("proto", "proto"),
          new Part(
              "core", "core", HADOOP, ZOOKEEPER, CURATOR, "io.grpc..", "io.netty..", "java.net.."),
          new Part("formats", "formats", ZOOKEEPER, CURATOR, "io.grpc.."),
          new Part("cluster", "cluster"),
          new Part(
              "client/sdk",
              "client",
              HADOOP,
              ZOOKEEPER,
              CURATOR,
              CALCITE,
              CLUSTER,
              "dev.stoa.formats.."),
          new Part("client/load", "load", HADOOP, ZOOKEEPER, CURATOR, CLUSTER),
          new Part("sql", "sql", CLUSTER),
          new Part("storage-node", "node", "dev.stoa.sql.."),
          new Part("coordinator", "coordinator", "dev.stoa.node.."),
          new Part("client/cli", "cli", CLUSTER, "dev.stoa.node..", "dev.stoa.coordinator.."),
          new Part(
              "client/hadoop",
              "hadoop",
              CLUSTER,
              CALCITE,
              "dev.stoa.node..",
              "dev.stoa.coordinator.."),
          new Part(
              "client/spark",
              "spark",
              CLUSTER,
              CALCITE,
              HADOOP,
              "dev.stoa.node..",
              "dev.stoa.coordinator.."),
          new Part(
              "client/trojan",
              "trojan",
              CLUSTER,
              HADOOP,
              "dev.stoa.node..",
              "dev.stoa.coordinator.."),
          new Part("deploy", "deploy"),
          new Part("benchmarks", "benchmarks"));

  private static final JavaClasses PRODUCT =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .withImportOption(location -> !location.contains("-tests.jar"))
          .importPackages("dev.stoa");

  static IntStream modules() {
    return IntStream.range(0, MODULES.size());
  }

  @ParameterizedTest
  @MethodSource("modules")
  void aModuleUsesOnlyWhatItMay(int position) {
    Part module = MODULES.get(position);
    Stream<String> below = MODULES.stream().skip(position + 1L).map(Part::root);
    noClasses()
        .that()
        .resideInAPackage(module.root())
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(Stream.concat(below, module.banned().stream()).toArray(String[]::new))
        .check(PRODUCT);
  }

  @Test
  void eachPackageLiesInItsOwnModule() {
    classes()
        .should()
        .resideInAnyPackage(MODULES.stream().map(Part::root).toArray(String[]::new))
        .check(PRODUCT);
    for (Part module : MODULES) {
      assertThat(PRODUCT.that(JavaClass.Predicates.resideInAPackage(module.root())))
          .extracting(type -> type.getSource().orElseThrow().getUri().toString())
          .allMatch(source -> source.contains("/" + module.folder() + "/target/"));
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"cluster", "coordinator", "formats", "trojan"})
  void packagesFormNoCycle(String module) {
    slices().matching("dev.stoa." + module + ".(*)..").should().beFreeOfCycles().check(PRODUCT);
  }

  @Test
  void theSdkShowsOnlyItsOwnTypesAndArrows() {
    Set<String> shown = new TreeSet<>();
    for (JavaClass type : PRODUCT) {
      if (type.getPackageName().equals("dev.stoa.client") && isVisible(type)) {
        signatures(type)
            .flatMap(signature -> signature.getAllInvolvedRawTypes().stream())
            .map(JavaClass::getBaseComponentType)
            .filter(used -> !used.isPrimitive())
            .forEach(used -> shown.add(used.getName()));
      }
    }
    assertThat(shown)
        .isNotEmpty()
        .allMatch(
            name -> name.matches("(java|org\\.apache\\.arrow)\\..*|dev\\.stoa\\.client\\.[^.]+"));
  }

  private static Stream<JavaType> signatures(JavaClass type) {
    List<JavaType> types = new ArrayList<>(type.getInterfaces());
    type.getSuperclass().ifPresent(types::add);
    type.getFields().stream()
        .filter(ArchitectureTest::isVisible)
        .map(JavaField::getType)
        .forEach(types::add);
    for (JavaCodeUnit code : type.getCodeUnits()) {
      if (isVisible(code)) {
        types.add(code.getReturnType());
        types.addAll(code.getParameterTypes());
        types.addAll(code.getExceptionTypes());
      }
    }
    return types.stream();
  }

  private static boolean isVisible(HasModifiers element) {
    return !Collections.disjoint(
        element.getModifiers(), Set.of(JavaModifier.PUBLIC, JavaModifier.PROTECTED));
  }
}
