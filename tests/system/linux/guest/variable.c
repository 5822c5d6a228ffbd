/* Prints the date. Then it shows an EFI variable, or if there is none, makes it and reboots. */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/reboot.h>
#include <time.h>
#include <unistd.h>

enum { LASTING_AND_VISIBLE = 7 };

int main(void)
{
    const char *path = "/mnt/Greeting-01234567-89ab-cdef-0123-456789abcdef";
    struct {
        uint32_t attributes;
        char text[8];
    } made = {LASTING_AND_VISIBLE, "kept"}, found = {0};
    printf("date: %ld\n", (long)time(NULL));
    mount("efivarfs", "/mnt", "efivarfs", 0, NULL);
    int file = open(path, O_RDONLY);
    if (file >= 0 && read(file, &found, sizeof found) == sizeof found) {
        printf("variable: %s\n", found.text);
        return 0;
    }
    file = open(path, O_WRONLY | O_CREAT, 0600);
    if (file >= 0 && write(file, &made, sizeof made) == sizeof made)
        reboot(RB_AUTOBOOT);
    perror(path);
    return 1;
}
