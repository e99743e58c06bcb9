package arrivalbridge;

@namespace(arrivalbridge);
