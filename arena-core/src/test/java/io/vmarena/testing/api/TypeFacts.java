package io.vmarena.testing.api;

import static java.lang.reflect.Modifier.isAbstract;
import static java.lang.reflect.Modifier.isFinal;
import static java.lang.reflect.Modifier.isProtected;
import static java.lang.reflect.Modifier.isPublic;
import static java.lang.reflect.Modifier.isStatic;
import static java.util.stream.Collectors.joining;

import java.lang.reflect.Constructor;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Method;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.util.Arrays;
import java.util.Collection;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/** Puts into words what code outside a type's package can rely on. */
final class TypeFacts {
    static final String EXTENSIBLE = " can be extended";
    static final String DEMANDS = " demands ";

    private final Class<?> type;
    private final boolean extensible;
    private final Collection<String> facts;
    private final Collection<String> inheritedFromJdk;

    private TypeFacts(Class<?> type, Collection<String> facts, Collection<String> inheritedFromJdk) {
        this.type = type;
        this.facts = facts;
        this.inheritedFromJdk = inheritedFromJdk;
        extensible = !isFinal(type.getModifiers())
                && !type.isSealed()
                && (type.isInterface()
                        || Stream.of(type.getDeclaredConstructors()).anyMatch(c -> isVisible(c.getModifiers())));
    }

    static void collect(Class<?> type, Collection<String> facts, Collection<String> inheritedFromJdk) {
        if (isVisible(type)) {
            new TypeFacts(type, facts, inheritedFromJdk).collect();
        }
    }

    private void collect() {
        add(" is " + access(type.getModifiers()) + kind() + typeParameters(type.getTypeParameters()));
        if (extensible) {
            add(EXTENSIBLE);
        }
        if (type.isSealed()) {
            add(" permits " + sortedNames(Stream.of(type.getPermittedSubclasses())));
        }
        addSupertypesOf(type);
        for (Constructor<?> constructor : type.getDeclaredConstructors()) {
            if (isVisible(constructor.getModifiers())) {
                String use = isAbstract(type.getModifiers()) ? "super" : "new";
                add(" has " + access(constructor.getModifiers()) + use + signature(constructor));
            }
        }
        Stream.concat(Stream.of(type.getMethods()), protectedMembers(Class::getDeclaredMethods))
                .forEach(this::addMethod);
        Stream.concat(Stream.of(type.getFields()), protectedMembers(Class::getDeclaredFields))
                .forEach(this::addField);
    }

    private String kind() {
        if (type.isInterface()) {
            return type.isAnnotation() ? "annotation" : "interface";
        }
        return type.isEnum() ? "enum" : type.isRecord() ? "record" : "class";
    }

    /** Goes through hidden superclasses, whose own supertypes a user sees all the same. */
    private void addSupertypesOf(Class<?> subtype) {
        if (subtype.getSuperclass() != null) {
            addSupertype(subtype.getSuperclass(), subtype.getGenericSuperclass());
        }
        for (int i = 0; i < subtype.getInterfaces().length; i++) {
            addSupertype(subtype.getInterfaces()[i], subtype.getGenericInterfaces()[i]);
        }
    }

    private void addSupertype(Class<?> supertype, Type generic) {
        if (isVisible(supertype) && supertype != Object.class) {
            add(" is a " + generic.getTypeName());
        }
        addSupertypesOf(supertype);
    }

    private <M extends Member> Stream<M> protectedMembers(Function<Class<?>, M[]> declared) {
        return Stream.<Class<?>>iterate(type, owner -> extensible && owner != null, Class::getSuperclass)
                .flatMap(owner -> Stream.of(declared.apply(owner)))
                .filter(member -> isProtected(member.getModifiers()));
    }

    private void addMethod(Method found) {
        Method method = behindBridge(found);
        String call = method.getName() + signature(method);
        int modifiers = method.getModifiers();
        add(method, " has " + access(modifiers) + method.getGenericReturnType().getTypeName() + " " + call);
        if (extensible && isAbstract(modifiers)) {
            add(DEMANDS + call);
        }
        if (extensible && !type.isInterface() && !isFinal(modifiers) && !isStatic(modifiers)) {
            add(method, " lets a subclass override " + call);
        }
    }

    /** The bridge to a method of a hidden superclass has lost its generic signature. */
    private static Method behindBridge(Method method) {
        Class<?> parent = method.getDeclaringClass().getSuperclass();
        try {
            return method.isBridge() && parent != null && !isVisible(parent)
                    ? behindBridge(parent.getMethod(method.getName(), method.getParameterTypes()))
                    : method;
        } catch (NoSuchMethodException bridgeOfAnotherKind) {
            return method;
        }
    }

    private void addField(Field field) {
        int modifiers = field.getModifiers();
        add(field, " has " + access(modifiers) + field.getGenericType().getTypeName() + " " + field.getName());
        if (!isFinal(modifiers)) {
            add(field, " lets users set " + field.getName());
        } else if (isStatic(modifiers) && (field.getType().isPrimitive() || field.getType() == String.class)) {
            add(field, " defines " + field.getName() + " = " + constant(field)); // callers have it compiled in
        }
    }

    private static Object constant(Field field) {
        try {
            field.trySetAccessible();
            return field.get(null);
        } catch (IllegalAccessException unreadable) {
            throw new LinkageError(field.toString(), unreadable);
        }
    }

    private static String signature(Executable executable) {
        String parameters = Stream.of(executable.getGenericParameterTypes())
                .map(Type::getTypeName)
                .collect(joining(", "));
        String checked = sortedNames(Stream.of(executable.getExceptionTypes())
                .filter(thrown -> Set.of(RuntimeException.class, Error.class).stream()
                        .noneMatch(unchecked -> unchecked.isAssignableFrom(thrown))));
        return typeParameters(executable.getTypeParameters())
                + "(" + (executable.isVarArgs() ? parameters.replaceFirst("\\[]$", "...") : parameters) + ")"
                + (checked.isEmpty() ? "" : " throws " + checked);
    }

    private static String typeParameters(TypeVariable<?>[] variables) {
        return variables.length == 0
                ? ""
                : Stream.of(variables)
                        .map(variable -> variable.getName() + " extends " + Arrays.toString(variable.getBounds()))
                        .collect(joining(", ", "<", ">"));
    }

    private static String sortedNames(Stream<Class<?>> types) {
        return types.map(Class::getName).sorted().collect(joining(", "));
    }

    private static String access(int modifiers) {
        return (isProtected(modifiers) ? "protected " : "") + (isStatic(modifiers) ? "static " : "");
    }

    private static boolean isVisible(Class<?> type) {
        return isVisible(type.getModifiers())
                && (type.getEnclosingClass() == null || isVisible(type.getEnclosingClass()));
    }

    private static boolean isVisible(int modifiers) {
        return isPublic(modifiers) || isProtected(modifiers);
    }

    private void add(String fact) {
        facts.add(type.getName() + fact);
    }

    private void add(Member member, String fact) {
        boolean fromJdk = member.getDeclaringClass().getName().startsWith("java.");
        (fromJdk ? inheritedFromJdk : facts).add(type.getName() + fact);
    }
}
