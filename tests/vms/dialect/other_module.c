/* test-skip: it is a part of keywords.c */
globaldef int shared_count = 3;
globaldef readonly char shared_name[] = "other";
globalvalue ZERO_VALUE = 0, ODD_VALUE = 7, SAME_VALUE = 7, NEGATIVE_VALUE = -5;
globalvalue rms_style$_done = 0x10001;

int tentative;

int Mixed_Case(void)
{
    return tentative;
}
int Read(void)
{
    return 5;
}
