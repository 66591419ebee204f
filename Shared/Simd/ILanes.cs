namespace Mssvae.Shared.Simd;

/// <summary>A SIMD vector of floats. The kernels are written once against it, and compiled for each width.</summary>
internal interface ILanes<T>
    where T : unmanaged, ILanes<T>
{
    static abstract T Of(float value);

    static abstract T operator +(T left, T right);

    static abstract T operator -(T left, T right);

    static abstract T operator *(T left, T right);

    static abstract T operator /(T left, T right);

    /// <summary>left × right + addend.</summary>
    static abstract T MultiplyAdd(T left, T right, T addend);

    /// <summary>With the processor's own rule for NaN, which is the faster one.</summary>
    static abstract T Max(T left, T right);

    static abstract T Min(T left, T right);

    /// <summary>The value where the condition is above zero, and zero elsewhere.</summary>
    static abstract T WherePositive(T condition, T value);

    /// <summary>Adds an integer to each lane's bits, then shifts them left.</summary>
    static abstract T AddAndShiftBits(T value, int addend, int shift);

    /// <summary>Splits a positive value into mantissa × 2^exponent, with the mantissa in [√½, √2).</summary>
    static abstract T Mantissa(T value, out T exponent);

    static abstract float Sum(T value);
}
