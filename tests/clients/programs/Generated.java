package javax.annotation;

/** The one class of a generated client's dependencies that the generator's own jar does not hold. */
public @interface Generated {
    String[] value();

    String date() default "";

    String comments() default "";
}
